package broker

import (
	"cmp"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/finalpage"
	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
)

// These pages serve the step of an app that draws its own screens. They set no cookie.

var passkeyLinkFields = []string{"token", "redirect_uri", "state", localesParameter}

// leadsBackToApp offers no new start on a failure page, since only the app can make one. After a fault the same link still works.
func (s *server) leadsBackToApp(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		err := next(c)
		if retryAt(c, ""); problem.IsFault(err) {
			retryAt(c, s.passkeyStepURL(c))
		}
		return err
	}
}

func (s *server) passkeyStepURL(c echo.Context) string {
	link := s.url(passkeyStepPath)
	for _, name := range passkeyLinkFields {
		link = withParameter(link, name, parameter(c, name))
	}
	return link
}

func passkeyLinkOf(c echo.Context) login.PasskeyLink {
	return login.PasskeyLink{Token: parameter(c, "token"), RedirectURI: parameter(c, "redirect_uri"), State: parameter(c, "state")}
}

func (s *server) passkeyStepPage(c echo.Context) error {
	if err := (web.Fields{Query: passkeyLinkFields}).CheckQuery(c); err != nil {
		return err
	}
	return s.renderPasskeyStep(c, nil)
}

func (s *server) renderPasskeyStep(c echo.Context, refusal error) error {
	step, err := s.Login.ShowPasskeyStep(contextOf(c), passkeyLinkOf(c))
	if err != nil {
		return cmp.Or(refusal, err)
	}
	noteReaderID(c, step.UserID)
	client, _ := s.Login.Issuer.Client(step.ClientID)
	status, complaint := s.complaintOf(c, refusal)
	return s.render(c, status, finalpage.PasskeyStep{
		App: cmp.Or(client.Name, s.Config.Brand.Name), Email: step.Email,
		Prompt: finalpage.PasskeyPrompt{Options: step.Options, Creates: step.Enrolls, Error: complaint},
		Fields: each(passkeyLinkFields, func(name string) finalpage.Field { return finalpage.Field{Name: name, Value: parameter(c, name)} }),
	})
}

func (s *server) passkeyStepForm(c echo.Context) error {
	form, err := readForm(c, web.Fields{Body: append([]string{"credential"}, passkeyLinkFields...)})
	if err != nil {
		return err
	}
	answer := login.PasskeyAnswer{Credential: form.Get("credential"), Name: s.suggestPasskeyName(c)}
	pass, err := s.Login.PassPasskeyStep(contextOf(c), passkeyLinkOf(c), answer)
	switch noteReaderID(c, pass.UserID); {
	case problem.Is(err, problem.InvalidCode):
		return s.renderPasskeyStep(c, err)
	case err != nil:
		return err
	case pass.AppURL != "":
		// A page and not a redirect, which the form's policy would stop short of the app.
		return s.render(c, http.StatusOK, finalpage.Continue{URL: pass.AppURL, ToApp: !isWebLink(pass.AppURL)})
	default:
		return s.render(c, http.StatusOK, finalpage.PasskeyCode{Code: pass.Code, RevisitURL: s.passkeyStepURL(c)})
	}
}
