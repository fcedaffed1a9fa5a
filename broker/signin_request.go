package broker

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/login"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
)

// requestReader finds what a person came for in the URL or form at hand. It asks
// no store, so a failure page can lead back to the request whatever has failed.
type requestReader func(echo.Context) (login.Request, error)

const (
	requestReaderKey = "requestReader"
	localesParameter = "ui_locales"
)

// carries declares where a route's sign-in request is. It goes before anything
// that can refuse.
func carries(read requestReader) echo.MiddlewareFunc {
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			c.Set(requestReaderKey, read)
			return next(c)
		}
	}
}

// carry is carries for a request that is known only once the handler has begun.
func carry(c echo.Context, request login.Request) {
	c.Set(requestReaderKey, requestReader(func(echo.Context) (login.Request, error) { return request, nil }))
}

var errNoRequest = problem.New(problem.InvalidGrant, "This sign-in has expired, or its link is incomplete.")

// noRequest is for a route of a sign-in whose request only the app knows.
func noRequest(echo.Context) (login.Request, error) { return login.Request{}, errNoRequest }

// sealedIn reads a request from the handle that a parameter or a form field holds.
func (s *server) sealedIn(name string) requestReader {
	return func(c echo.Context) (login.Request, error) {
		request, err := s.Login.OpenRequest(parameter(c, name))
		if err != nil {
			return request, errNoRequest
		}
		return request, nil
	}
}

// parameter is a form's field, or else the query's.
func parameter(c echo.Context, name string) string {
	var form url.Values
	if web.IsForm(c) {
		form, _ = web.ReadForm(c)
	}
	return cmp.Or(form.Get(name), c.QueryParam(name))
}

func paramsOf(query url.Values) login.Params {
	return login.Params{
		Provider:         query.Get("provider"),
		Intent:           query.Get("intent"),
		InvitationToken:  query.Get("invitation_token"),
		Organization:     query.Get("organization"),
		OrganizationName: query.Get("organization_name"),
		UserType:         query.Get("user_type"),
		LoginHint:        query.Get("login_hint"),
		UILocales:        query.Get(localesParameter),
		Prompt:           query.Get("prompt"),
		MaxAge:           query.Get("max_age"),
	}
}

// startParameters are those that paramsOf reads.
var startParameters = []string{
	"provider", "intent", "invitation_token", "organization", "organization_name", "user_type", "login_hint", "prompt", "max_age", localesParameter,
}

var (
	hostedFields = web.Fields{
		Query:    slices.Concat(startParameters, []string{"return_to"}),
		Harmless: []string{"scope", "audience", localesParameter},
		Demands:  []string{"connection"},
	}
	// loginFields adds what a proxy sends. rd is ingress-nginx's name for return_to.
	loginFields = web.Fields{
		Query:    slices.Concat(hostedFields.Query, []string{"rd", "rule"}),
		Harmless: hostedFields.Harmless,
		Demands:  hostedFields.Demands,
	}
	handoffFields = web.Fields{
		Query: slices.Concat(startParameters, []string{"response_type", "client_id", "redirect_uri", "state", "code_challenge", "code_challenge_method", "dpop_jkt"}),
		// A wish for a language restricts nothing, so another spelling of it is ignored.
		Harmless: []string{localesParameter},
		OAuth:    true,
	}
	restartFields = web.Fields{Query: []string{"request", "provider", "prompt", "organization", acceptParameter}, Demands: []string{"intent", "type"}}
)

func readQuery(c echo.Context, fields web.Fields) (url.Values, error) {
	query, err := web.ReadQuery(c)
	if err != nil {
		return nil, err
	}
	return query, fields.CheckQuery(c)
}

func (s *server) hostedRequest(c echo.Context) (login.Request, error) {
	query, err := readQuery(c, loginFields)
	if err != nil {
		return login.Request{}, err
	}
	request, err := s.Login.NewHostedRequest(paramsOf(query), s.returnToOf(query))
	// A site's own check applies its rule, once the browser is there.
	if at, _ := s.sites.ofLink(request.ReturnTo); err != nil || at != nil || query.Get("rule") == "" {
		return request, err
	}
	return s.Login.UnderRule(request, query.Get("rule"))
}

// returnToOf spells a site's page with the site's own scheme, which its proxy may not know.
func (s *server) returnToOf(query url.Values) string {
	returnTo := cmp.Or(query.Get("return_to"), query.Get("rd"))
	if at, uri := s.sites.ofLink(returnTo); at != nil {
		return s.pageOnSite(at, uri)
	}
	return returnTo
}

// clientParamsOf adds what only an OAuth client sends.
func clientParamsOf(query url.Values) login.Params {
	params := paramsOf(query)
	if params.ACRValues = query.Get("acr_values"); isOpenID(query) {
		params.IDTokenHint = query.Get("id_token_hint")
	}
	return params
}

// isOpenID is false for plain OAuth, in which OpenID's parameters are unknown and so ignored.
func isOpenID(query url.Values) bool { return oauth.HasScope(query.Get("scope"), oauth.ScopeOpenID) }

// refuseRequestObjects keeps a demand inside one from being dropped (OpenID Connect Core 6).
func refuseRequestObjects(query url.Values) error {
	switch {
	case query.Get("request") != "":
		return problem.New(problem.RequestNotSupported, "request is not supported. Send each parameter by itself.")
	case query.Get("request_uri") != "":
		return problem.New(problem.RequestURINotSupported, "request_uri is not supported. Send each parameter by itself.")
	default:
		return nil
	}
}

// handoffRequest words a bad request for the app, wherever the app can be told.
func (s *server) handoffRequest(c echo.Context) (request login.Request, err error) {
	sent := c.QueryParams()
	authorization := oauth.Authorization{
		ClientID: sent.Get("client_id"), RedirectURI: sent.Get("redirect_uri"), State: sent.Get("state"), Challenge: sent.Get("code_challenge"),
		KeyThumbprint: sent.Get("dpop_jkt"), Scope: oauth.GrantedScope(sent.Get("scope")),
	}
	query, err := readQuery(c, handoffFields)
	if err == nil && isOpenID(query) {
		authorization.Nonce, err = query.Get("nonce"), refuseRequestObjects(query)
	}
	if err == nil {
		request, err = s.Login.NewHandoffRequest(authorization, query.Get("response_type"), query.Get("code_challenge_method"), clientParamsOf(query))
	}
	if err == nil || len(sent["client_id"]) > 1 || len(sent["redirect_uri"]) > 1 {
		return request, err
	}
	return request, badAuthorization{err, authorization}
}

// badAuthorization is an authorization request that no person can put right.
type badAuthorization struct {
	error
	authorization oauth.Authorization
}

func (e badAuthorization) Unwrap() error { return e.error }

// acceptParameter makes a restart's link the one that accepts its invitation.
const acceptParameter = "accept_invitation"

// restartedRequest lets a link change only what a person could choose on a page.
func (s *server) restartedRequest(c echo.Context) (login.Request, error) {
	request, err := s.sealedIn("request")(c)
	if err != nil {
		return request, err
	}
	if err := restartFields.CheckQuery(c); err != nil {
		return login.Request{}, err
	}
	request.Provider = cmp.Or(c.QueryParam("provider"), request.Provider)
	if named := c.QueryParam("organization"); named != "" && named != request.Admission.OrganizationID {
		return login.Request{}, problem.InQuery.Malformed("organization", "must be the request's own")
	}
	switch c.QueryParam("prompt") {
	case "":
		return request, nil
	case "select_account":
		return request.ForAnotherAccount(), nil
	default:
		return login.Request{}, problem.InQuery.Malformed("prompt", "must be select_account")
	}
}

func (s *server) anotherAccountURL(request login.Request) string {
	return withParameter(s.Login.RestartURL(request), "prompt", "select_account")
}

// homeRequest follows the several uses of the bare origin.
func (s *server) homeRequest(c echo.Context) (login.Request, error) {
	switch query := c.QueryParams(); {
	case isCallback(query):
		return s.sealedIn("state")(c)
	case query.Has("receipt") || parameter(c, "handoff") != "":
		return s.sealedIn("handoff")(c)
	default:
		return s.Login.NewHostedRequest(login.Params{}, "")
	}
}
