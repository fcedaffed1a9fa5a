package devidp

import (
	"net/http"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/qubital/qubital-auth/internal/provider"
)

const (
	grantCode         = "authorization_code"
	grantRefresh      = "refresh_token"
	grantEmail        = "urn:workos:oauth:grant-type:email-verification:code"
	grantTOTP         = "urn:workos:oauth:grant-type:mfa-totp"
	grantOrganization = "urn:workos:oauth:grant-type:organization-selection"

	// maxEmailMisses is how many wrong codes lock an e-mail verification.
	maxEmailMisses = 3
)

type authenticateRequest struct {
	ClientID        string `json:"client_id"`
	ClientSecret    string `json:"client_secret"`
	GrantType       string `json:"grant_type"`
	Code            string `json:"code"`
	CodeVerifier    string `json:"code_verifier"`
	PendingToken    string `json:"pending_authentication_token"`
	ChallengeID     string `json:"authentication_challenge_id"`
	OrganizationID  string `json:"organization_id"`
	RefreshToken    string `json:"refresh_token"`
	InvitationToken string `json:"invitation_token"`
}

// signIn is a WorkOS sign-in under way. Each step that is passed is struck from
// its copy of the account.
type signIn struct {
	account Account
	method  string
	// invitation is accepted once the last step is passed.
	invitation *invitation
	awaits     string
	misses     int
	expires    time.Time
}

func (s *Server) authenticate(w http.ResponseWriter, r *http.Request) {
	var request authenticateRequest
	if !readJSON(w, r, &request) {
		return
	}
	switch {
	case request.ClientID != WorkOSClientID || request.ClientSecret != WorkOSAPIKey:
		oauthError(http.StatusBadRequest, "invalid_client", "The client id or secret is wrong.").write(w)
	case request.GrantType == grantCode:
		s.begin(request).write(w)
	case request.GrantType == grantRefresh:
		s.refresh(request).write(w)
	case request.GrantType == grantEmail, request.GrantType == grantTOTP, request.GrantType == grantOrganization:
		s.resume(request).write(w)
	default:
		oauthError(http.StatusBadRequest, "unsupported_grant_type", "The stand-in does not know this grant.").write(w)
	}
}

func (s *Server) begin(request authenticateRequest) reply {
	granted, ok := s.spendCode(workOS, request.Code, request.CodeVerifier)
	if !ok {
		return invalidGrant()
	}
	in := &signIn{account: granted.account, method: granted.method()}
	if in.account.SSORequired && in.method != MethodSSO {
		return ssoRequired(in.account.Email, in.account.Organizations...)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if request.InvitationToken != "" {
		if code := s.attachInvitation(in, request.InvitationToken); code != "" {
			return oauthError(http.StatusBadRequest, code, "The invitation cannot be accepted.")
		}
	}
	if granted.company != "" {
		organization, ok := in.account.membership(granted.company)
		if !ok {
			return notMember()
		}
		in.account.Organizations = []provider.Organization{organization}
	}
	return s.nextStep(in)
}

func (g grant) method() string {
	switch {
	case g.company != "":
		return MethodSSO
	case g.account.Method != "":
		return g.account.Method
	case g.upstream == "authkit":
		return MethodPassword
	default:
		return g.upstream
	}
}

func (s *Server) resume(request authenticateRequest) reply {
	s.mu.Lock()
	defer s.mu.Unlock()
	current, ok := s.paused.get(request.PendingToken)
	if !ok || current.awaits != request.GrantType || !s.options.Now().Before(current.expires) {
		return apiError(http.StatusBadRequest, "invalid_pending_authentication_token", "The token is unknown, expired or for another step.")
	}
	if code := current.pass(request); code != "" {
		return apiError(http.StatusBadRequest, code, "The step was not passed.")
	}
	s.paused.remove(request.PendingToken)
	return s.nextStep(current)
}

// pass applies the answer, or returns WorkOS's code for what is wrong with it.
func (in *signIn) pass(answer authenticateRequest) string {
	account := &in.account
	switch in.awaits {
	case grantEmail:
		if in.misses >= maxEmailMisses {
			return "one_time_code_too_many_attempts"
		}
		if answer.Code != StepCode {
			in.misses++
			return "invalid_one_time_code"
		}
		account.EmailStep, account.Unverified = false, false
	case grantTOTP:
		if answer.ChallengeID != challengeID(factorID(*account)) {
			return "user_mismatch"
		}
		if answer.Code != StepCode {
			return "invalid_one_time_code"
		}
		account.MFAStep = false
	case grantOrganization:
		organization, ok := account.membership(answer.OrganizationID)
		if !ok {
			return "organization_membership_not_found"
		}
		account.Organizations = []provider.Organization{organization}
	}
	return ""
}

type factor struct {
	ID   string `json:"id"`
	Type string `json:"type"`
}

type pause struct {
	Code          string                  `json:"code"`
	Message       string                  `json:"message"`
	PendingToken  string                  `json:"pending_authentication_token"`
	Email         string                  `json:"email,omitzero"`
	User          user                    `json:"user,omitzero"`
	Factors       []factor                `json:"authentication_factors,omitzero"`
	Organizations []provider.Organization `json:"organizations,omitzero"`
}

// nextStep pauses at the next step, or else finishes. The caller holds the lock.
func (s *Server) nextStep(in *signIn) reply {
	account := in.account
	body := pause{Message: "Another step is needed."}
	switch {
	case account.EmailStep:
		in.awaits, body.Code = grantEmail, "email_verification_required"
		body.Email = account.Email
	case account.MFAStep:
		in.awaits, body.Code = grantTOTP, "mfa_challenge"
		body.User, body.Factors = userOf(account), []factor{{ID: factorID(account), Type: "totp"}}
	case len(account.Organizations) > 1:
		in.awaits, body.Code = grantOrganization, "organization_selection_required"
		body.User, body.Organizations = userOf(account), account.Organizations
	default:
		return s.finish(in)
	}
	in.expires = s.options.Now().Add(codeLifetime)
	body.PendingToken = s.paused.add("pending_", in)
	return reply{http.StatusForbidden, body}
}

func (s *Server) finish(in *signIn) reply {
	var organization provider.Organization
	if len(in.account.Organizations) == 1 {
		organization = in.account.Organizations[0]
	}
	if in.method != MethodSSO && s.accounts.demandsSSO(organization.ID) {
		return ssoRequired(in.account.Email, organization)
	}
	if in.invitation != nil {
		s.accept(in.invitation)
	}
	begun := &session{email: in.account.Email, subject: in.account.Subject, method: in.method, began: organization.ID}
	begun.id = s.sessions.add("session_", begun)
	return s.tokens(begun, in.account, organization.ID)
}

// refresh spends the token only if it gives a successor, and then at once.
func (s *Server) refresh(request authenticateRequest) reply {
	s.mu.Lock()
	defer s.mu.Unlock()
	current, ok := s.refreshTokens.get(request.RefreshToken)
	if !ok || current.revoked {
		return invalidGrant()
	}
	account, ok := s.accounts.findSubject(current.subject)
	if !ok {
		account = s.Account(current.email)
	}
	if id := request.OrganizationID; id != "" {
		organization, ok := account.membership(id)
		if !ok {
			return notMember()
		}
		// One company's single sign-on does not satisfy another.
		if s.accounts.demandsSSO(id) && (current.method != MethodSSO || current.began != id) {
			return ssoRequired(account.Email, organization)
		}
	}
	s.refreshTokens.remove(request.RefreshToken)
	return s.tokens(current, account, request.OrganizationID)
}

func notMember() reply {
	return oauthError(http.StatusBadRequest, "organization_membership_not_found", "The user is not in the organization.")
}

func (s *Server) tokens(of *session, account Account, organizationID string) reply {
	accessToken, err := signAccessToken(account.Subject, of.id)
	if err != nil {
		return apiError(http.StatusInternalServerError, "server_error", err.Error())
	}
	return reply{http.StatusOK, struct {
		User           user   `json:"user"`
		OrganizationID string `json:"organization_id,omitzero"`
		AccessToken    string `json:"access_token"`
		RefreshToken   string `json:"refresh_token"`
		Method         string `json:"authentication_method"`
	}{userOf(account), organizationID, accessToken, s.refreshTokens.add("refresh_", of), of.method}}
}

// signAccessToken uses HS256 where WorkOS uses RS256. The token is only read
// for its session id, and RSA would outweigh the rest of a benchmarked sign-in.
func signAccessToken(subject, sessionID string) (string, error) {
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.HS256, Key: []byte("nobody verifies development access tokens")}, nil)
	if err != nil {
		return "", err
	}
	return jwt.Signed(signer).Claims(struct {
		Subject   string `json:"sub"`
		SessionID string `json:"sid"`
	}{subject, sessionID}).Serialize()
}
