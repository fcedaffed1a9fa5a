package account

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strings"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"
)

// RelyingParty is this service as authenticators know it.
type RelyingParty struct {
	// Host is its id. It is never a parent domain, whose other hosts could then ask for our passkeys.
	Host     string
	webauthn *webauthn.WebAuthn
}

// NewRelyingParty fails, with a phrase about the origin, where browsers refuse passkeys.
func NewRelyingParty(origin, name string) (*RelyingParty, error) {
	parsed, err := url.Parse(origin)
	if err != nil {
		return nil, err
	}
	host := parsed.Hostname()
	if _, err := netip.ParseAddr(host); err == nil {
		return nil, errors.New("its host is an IP address")
	}
	if parsed.Scheme != "https" && !strings.HasSuffix("."+host, ".localhost") {
		return nil, errors.New("it is plain http, and not on localhost")
	}
	if err := protocol.ValidateRPID(host); err != nil {
		return nil, fmt.Errorf("its host is no domain name: %w", err)
	}
	library, err := webauthn.New(&webauthn.Config{
		RPID: host, RPDisplayName: name, RPOrigins: []string{origin},
		AttestationPreference: protocol.PreferNoAttestation,
		// A second factor needs neither, but phones sync only what is discoverable.
		AuthenticatorSelection: protocol.AuthenticatorSelection{
			ResidentKey: protocol.ResidentKeyRequirementPreferred, UserVerification: protocol.VerificationPreferred,
		},
	})
	if err != nil {
		return nil, err
	}
	return &RelyingParty{Host: host, webauthn: library}, nil
}

// passkeyUser is a user as go-webauthn asks for one.
type passkeyUser struct {
	handle, email string
	credentials   []webauthn.Credential
}

func (u passkeyUser) WebAuthnID() []byte                         { return []byte(u.handle) }
func (u passkeyUser) WebAuthnName() string                       { return u.email }
func (u passkeyUser) WebAuthnDisplayName() string                { return u.email }
func (u passkeyUser) WebAuthnCredentials() []webauthn.Credential { return u.credentials }

func descriptors(passkeys []Passkey) []protocol.CredentialDescriptor {
	list := make([]protocol.CredentialDescriptor, len(passkeys))
	for i, passkey := range passkeys {
		list[i] = protocol.CredentialDescriptor{Type: protocol.PublicKeyCredentialType, CredentialID: passkey.CredentialID}
		for transport := range strings.FieldsSeq(passkey.Transports) {
			list[i].Transport = append(list[i].Transport, protocol.AuthenticatorTransport(transport))
		}
	}
	return list
}

func (r *RelyingParty) creationOptions(challenge []byte, user passkeyUser, existing []Passkey) (string, error) {
	creation, _, err := r.webauthn.BeginRegistration(user, webauthn.WithExclusions(descriptors(existing)))
	if err != nil {
		return "", fmt.Errorf("offer a new passkey: %w", err)
	}
	creation.Response.Challenge = challenge
	options, err := json.Marshal(creation.Response)
	return string(options), err
}

func (r *RelyingParty) requestOptions(challenge []byte, passkeys []Passkey) (string, error) {
	assertion, _, err := r.webauthn.BeginDiscoverableLogin(webauthn.WithChallenge(challenge), webauthn.WithAllowedCredentials(descriptors(passkeys)))
	if err != nil {
		return "", fmt.Errorf("ask for a passkey: %w", err)
	}
	options, err := json.Marshal(assertion.Response)
	return string(options), err
}

// checkCreation checks all but the challenge, which is the caller's to know.
func (r *RelyingParty) checkCreation(userHandle string, made *protocol.ParsedCredentialCreationData) (*webauthn.Credential, error) {
	user := passkeyUser{handle: userHandle}
	return r.webauthn.CreateCredential(user, webauthn.SessionData{
		Challenge: made.Response.CollectedClientData.Challenge, UserID: user.WebAuthnID(), CredParams: webauthn.CredentialParametersDefault(),
	}, made)
}

// checkAssertion checks all but the challenge and the counter.
func (r *RelyingParty) checkAssertion(passkey Passkey, signed *protocol.ParsedCredentialAssertionData) error {
	// go-webauthn refuses a change in backup eligibility, which passkeys do undergo
	// when their manager begins to sync. So it is told the flags of today.
	flags := webauthn.NewCredentialFlags(signed.Response.AuthenticatorData.Flags)
	user := passkeyUser{handle: passkey.UserHandle, credentials: []webauthn.Credential{{ID: passkey.CredentialID, PublicKey: passkey.PublicKey, Flags: flags}}}
	_, err := r.webauthn.ValidateLogin(user, webauthn.SessionData{Challenge: signed.Response.CollectedClientData.Challenge, UserID: user.WebAuthnID()}, signed)
	return err
}
