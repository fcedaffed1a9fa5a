package broker

import (
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/session"
)

func (s *server) leadToLanguages(c echo.Context) error {
	return seeOther(c, s.accountURL(c)+"#language")
}

func (s *server) pageLanguages(c echo.Context) finalpage.Languages {
	chosen := s.chosenLanguage(c)
	return finalpage.Languages{
		List: each(i18n.Languages, func(language i18n.Language) finalpage.Language {
			return finalpage.Language{Tag: string(language), Name: language.Name(), Chosen: language == chosen}
		}),
		Overruled: chosen != "" && s.language(c) != chosen,
	}
}

func (s *server) chooseLanguageForm(c echo.Context, current session.Session, form url.Values) error {
	if err := s.Users.ChooseLanguage(contextOf(c), current.UserID, i18n.Language(form.Get("language"))); err != nil {
		return err
	}
	s.leaveNotice(c, current, s.language(c).Text("Your language is saved."))
	return nil
}
