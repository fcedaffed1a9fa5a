package broker

import (
	"cmp"
	"net/http"
	"strconv"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
)

// paramsBody is login.Params as JSON.
type paramsBody struct {
	Provider         string  `json:"provider"`
	Intent           string  `json:"intent"`
	InvitationToken  string  `json:"invitationToken"`
	Organization     string  `json:"organization"`
	OrganizationName string  `json:"organizationName"`
	UserType         string  `json:"userType"`
	LoginHint        string  `json:"loginHint"`
	UILocales        string  `json:"uiLocales"`
	Name             *string `json:"name"`
	Prompt           string  `json:"prompt"`
	// Apps have always been free to send this in OpenID Connect's own spelling.
	OpenIDLocales string `json:"ui_locales"`
	// OAuth libraries add these, which have no bearing on who signs in.
	Scope    web.Extra `json:"scope"`
	Audience web.Extra `json:"audience"`
}

func (body paramsBody) params() login.Params {
	return login.Params{
		Provider: body.Provider, Intent: body.Intent, InvitationToken: body.InvitationToken, OrganizationName: body.OrganizationName,
		UserType: body.UserType, LoginHint: body.LoginHint, Name: body.Name, Prompt: body.Prompt, Organization: body.Organization,
		UILocales: cmp.Or(body.UILocales, body.OpenIDLocales),
	}
}

func (s *server) start(c echo.Context) error {
	body, err := web.ReadJSON[struct {
		paramsBody
		ClientID            string `json:"clientId"`
		RedirectURI         string `json:"redirectUri"`
		State               string `json:"state"`
		CodeChallenge       string `json:"codeChallenge"`
		CodeChallengeMethod string `json:"codeChallengeMethod"`
		MaxAge              *int64 `json:"maxAge"`
	}](c)
	if err != nil {
		return err
	}
	params := body.params()
	if body.MaxAge != nil {
		params.MaxAge = strconv.FormatInt(*body.MaxAge, 10)
	}
	authorization := oauth.Authorization{ClientID: body.ClientID, RedirectURI: body.RedirectURI, State: body.State, Challenge: body.CodeChallenge}
	request, err := s.Login.NewRelayRequest(authorization, body.CodeChallengeMethod, params)
	if err != nil {
		return err
	}
	next, err := s.Login.StartRelay(contextOf(c), request)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		AuthorizationURL string `json:"authorizationUrl"`
		ExpiresIn        int    `json:"expiresIn"`
	}{next.URL, int(login.AttemptTTL.Seconds())})
}

func (s *server) finish(c echo.Context) error {
	if web.IsForm(c) {
		return s.finishForm(c)
	}
	body, err := web.ReadJSON[struct {
		Code         string `json:"code"`
		CodeVerifier string `json:"codeVerifier"`
		DeviceName   string `json:"deviceName"`
		providerExtras
		// An app may repeat what it gave the start.
		OrganizationName web.Extra `json:"organizationName"`
		Scope            web.Extra `json:"scope"`
	}](c)
	if err != nil {
		return err
	}
	device, err := s.deviceOf(c, body.DeviceName, problem.InJSON)
	if err != nil {
		return err
	}
	result, err := s.Login.FinishRelay(contextOf(c), login.Finish{Code: body.Code, CodeVerifier: body.CodeVerifier, Device: device}, s.browserOf(c))
	return s.answerApp(c, result, err)
}

func (s *server) finishForm(c echo.Context) error {
	if s.crossSite(c) || !namesOrigin(c.Request()) {
		return errCrossSite
	}
	form, err := readForm(c, web.Fields{Body: []string{"code", "codeVerifier"}, Harmless: []string{"organizationName", "scope"}})
	if err != nil {
		return err
	}
	finish := login.Finish{Code: form.Get("code"), CodeVerifier: form.Get("codeVerifier"), InPages: true}
	result, err := s.Login.FinishRelay(contextOf(c), finish, s.browserOf(c))
	if result.Request.App != nil {
		carry(c, result.Request)
	}
	return s.answerBrowser(c, result, err)
}
