package broker

import (
	"net/url"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/session"
)

func (s *server) languageRoutes(t *routeTable) {
	t.page(get, accountPath+"/language", t.requests, s.leadToLanguages, t.toAccount)
	t.page(post, accountPath+"/language", t.changes, s.accountForm(s.chooseLanguageForm, "language"), t.toAccount)
}

func (s *server) leadToLanguages(c echo.Context) error {
	return seeOther(c, s.accountURL(c)+"#language")
}

func (s *server) describeLanguages(c echo.Context, _ session.Session, page *finalpage.Settings) error {
	chosen := s.chosenLanguage(c)
	page.Languages = finalpage.Languages{
		List: each(i18n.Languages, func(language i18n.Language) finalpage.Language {
			return finalpage.Language{Tag: string(language), Name: language.Name(), Chosen: language == chosen}
		}),
		Overruled: chosen != "" && s.language(c) != chosen,
	}
	return nil
}

func (s *server) chooseLanguageForm(c echo.Context, current session.Session, form url.Values) error {
	if err := s.Users.ChooseLanguage(contextOf(c), current.UserID, i18n.Language(form.Get("language"))); err != nil {
		return err
	}
	s.leaveNotice(c, current, s.language(c).Text("Your language is saved."))
	return nil
}
