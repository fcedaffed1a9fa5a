package broker

import (
	"net/http"

	"github.com/go-jose/go-jose/v4"
	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/i18n"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/session"
)

// publish marks a document that holds no secret. Its lifetime is half of the
// default delay before a new key signs, so verifiers have the key in time.
func publish(c echo.Context) {
	header := c.Response().Header()
	header.Set(echo.HeaderCacheControl, "public, max-age=300")
	header.Set(echo.HeaderAccessControlAllowOrigin, "*")
}

func (s *server) publicKeys(c echo.Context) error {
	publish(c)
	return c.JSON(http.StatusOK, s.Sessions.PublicKeys())
}

// serverMetadata is RFC 8414's document.
type serverMetadata struct {
	Issuer                string                    `json:"issuer"`
	AuthorizationEndpoint string                    `json:"authorization_endpoint"`
	TokenEndpoint         string                    `json:"token_endpoint"`
	RevocationEndpoint    string                    `json:"revocation_endpoint"`
	DeviceEndpoint        string                    `json:"device_authorization_endpoint"`
	JWKSURI               string                    `json:"jwks_uri"`
	ResponseTypes         []string                  `json:"response_types_supported"`
	ResponseModes         []string                  `json:"response_modes_supported"`
	GrantTypes            []string                  `json:"grant_types_supported"`
	ChallengeMethods      []string                  `json:"code_challenge_methods_supported"`
	TokenAuthMethods      []string                  `json:"token_endpoint_auth_methods_supported"`
	RevocationAuthMethods []string                  `json:"revocation_endpoint_auth_methods_supported"`
	IssuerParameter       bool                      `json:"authorization_response_iss_parameter_supported"`
	ProofAlgorithms       []jose.SignatureAlgorithm `json:"dpop_signing_alg_values_supported"`
}

func (s *server) serverMetadata() serverMetadata {
	authMethods := []string{"none", "client_secret_basic", "client_secret_post"}
	return serverMetadata{
		Issuer:                s.Config.PublicURL,
		AuthorizationEndpoint: s.url(authorizePath),
		TokenEndpoint:         s.url(tokenPath),
		RevocationEndpoint:    s.url(revokePath),
		DeviceEndpoint:        s.url(deviceCodePath),
		JWKSURI:               s.url(publicKeysPath),
		ResponseTypes:         []string{"code"},
		ResponseModes:         []string{"query"},
		GrantTypes:            []string{"authorization_code", "refresh_token", deviceGrant},
		ChallengeMethods:      []string{"S256"},
		TokenAuthMethods:      authMethods,
		RevocationAuthMethods: authMethods,
		IssuerParameter:       true,
		ProofAlgorithms:       oauth.ProofAlgorithms,
	}
}

func (s *server) metadata(c echo.Context) error {
	publish(c)
	return c.JSON(http.StatusOK, s.serverMetadata())
}

// discovery is OpenID Connect Discovery. A client reads the keys next, and may
// keep them for minutes, so the one that will sign its ID tokens must be there.
func (s *server) discovery(c echo.Context) error {
	if err := s.Sessions.EnsureOpenIDKey(contextOf(c)); err != nil {
		return err
	}
	publish(c)
	return c.JSON(http.StatusOK, struct {
		serverMetadata
		UserinfoEndpoint   string                    `json:"userinfo_endpoint"`
		EndSessionEndpoint string                    `json:"end_session_endpoint"`
		Scopes             []string                  `json:"scopes_supported"`
		Claims             []string                  `json:"claims_supported"`
		ACRValues          []string                  `json:"acr_values_supported"`
		Languages          []i18n.Language           `json:"ui_locales_supported"`
		SubjectTypes       []string                  `json:"subject_types_supported"`
		IDTokenAlgorithms  []jose.SignatureAlgorithm `json:"id_token_signing_alg_values_supported"`
		BackchannelLogout  bool                      `json:"backchannel_logout_supported"`
		LogoutBySession    bool                      `json:"backchannel_logout_session_supported"`
		ClaimsParameter    bool                      `json:"claims_parameter_supported"`
		RequestParameter   bool                      `json:"request_parameter_supported"`
		RequestURI         bool                      `json:"request_uri_parameter_supported"`
	}{
		serverMetadata:     s.serverMetadata(),
		UserinfoEndpoint:   s.url(session.UserinfoPath),
		EndSessionEndpoint: s.url(endSessionPath),
		Scopes:             oauth.Scopes,
		Claims:             oauth.ClaimNames,
		ACRValues:          []string{oauth.ACRBasic, oauth.ACRMFA},
		Languages:          i18n.Languages,
		SubjectTypes:       []string{"public"},
		IDTokenAlgorithms:  []jose.SignatureAlgorithm{jose.RS256},
		BackchannelLogout:  true,
		LogoutBySession:    true,
	})
}
