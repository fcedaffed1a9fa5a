// Package softkey is a WebAuthn authenticator and its browser, for tests that
// need many passkeys and no Chromium.
package softkey

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"html"
	"net/url"
	"regexp"
	"slices"
	"testing"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/protocol/webauthncbor"
	"github.com/go-webauthn/webauthn/protocol/webauthncose"

	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
)

// Key is one credential. Its fields are what it reports next.
type Key struct {
	// Origin is where the browser takes itself to be.
	Origin string
	// Counter rises with each use unless it is zero.
	Counter                  uint32
	BackupEligible, BackedUp bool

	t          *testing.T
	id, handle []byte
	private    *ecdsa.PrivateKey
}

// New returns a key that does not count.
func New(t *testing.T, origin string) *Key {
	t.Helper()
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	key := &Key{Origin: origin, t: t, id: secret.Random(), private: private}
	key.must(err)
	return key
}

// Options are those that a page hands to the browser.
type Options struct {
	Challenge                            string
	User                                 struct{ ID protocol.URLEncodedBase64 }
	AllowCredentials, ExcludeCredentials []protocol.CredentialDescriptor
}

var optionsAttribute = regexp.MustCompile(`data-passkey="([^"]+)"`)

// OptionsOf ends the test unless the page prompts for a passkey.
func OptionsOf(t *testing.T, page *apptest.Response) (options Options) {
	t.Helper()
	found := optionsAttribute.FindStringSubmatch(page.Body)
	if found == nil || json.Unmarshal([]byte(html.UnescapeString(found[1])), &options) != nil {
		t.Fatalf("%s: want a prompt for a passkey, got %d %.600s", page.URL.Path, page.Status, page.Text())
	}
	return options
}

type response struct {
	ClientDataJSON    protocol.URLEncodedBase64 `json:"clientDataJSON"`
	AttestationObject protocol.URLEncodedBase64 `json:"attestationObject,omitzero"`
	AuthenticatorData protocol.URLEncodedBase64 `json:"authenticatorData,omitzero"`
	Signature         protocol.URLEncodedBase64 `json:"signature,omitzero"`
	UserHandle        protocol.URLEncodedBase64 `json:"userHandle,omitzero"`
}

// Create returns the credential field of a page that creates a passkey.
func (k *Key) Create(page *apptest.Response) string {
	k.t.Helper()
	options := OptionsOf(k.t, page)
	k.handle = options.User.ID
	point, err := k.private.PublicKey.Bytes()
	k.must(err)
	public, err := webauthncbor.Marshal(webauthncose.EC2PublicKeyData{
		PublicKeyData: webauthncose.PublicKeyData{KeyType: int64(webauthncose.EllipticKey), Algorithm: int64(webauthncose.AlgES256)},
		Curve:         int64(webauthncose.P256), XCoord: point[1:33], YCoord: point[33:],
	})
	k.must(err)
	var model [16]byte
	attestation, err := webauthncbor.Marshal(struct {
		Format    string   `cbor:"fmt"`
		Statement struct{} `cbor:"attStmt"`
		Data      []byte   `cbor:"authData"`
	}{Format: "none", Data: slices.Concat(k.authenticatorData(protocol.FlagAttestedCredentialData), model[:], []byte{0, secret.Size}, k.id, public)})
	k.must(err)
	return k.credential(response{ClientDataJSON: k.clientData(protocol.CreateCeremony, options), AttestationObject: attestation})
}

// Sign returns the credential field of a page that asks for a passkey.
func (k *Key) Sign(page *apptest.Response) string {
	k.t.Helper()
	if k.Counter > 0 {
		k.Counter++
	}
	client, data := k.clientData(protocol.AssertCeremony, OptionsOf(k.t, page)), k.authenticatorData(0)
	clientHash := sha256.Sum256(client)
	digest := sha256.Sum256(slices.Concat(data, clientHash[:]))
	signature, err := ecdsa.SignASN1(rand.Reader, k.private, digest[:])
	k.must(err)
	return k.credential(response{ClientDataJSON: client, AuthenticatorData: data, Signature: signature, UserHandle: k.handle})
}

// Impostor returns a key that claims this one's id, without its secret.
func (k *Key) Impostor() *Key {
	other := New(k.t, k.Origin)
	other.id, other.handle = k.id, k.handle
	return other
}

func (k *Key) clientData(kind protocol.CeremonyType, options Options) []byte {
	encoded, err := json.Marshal(protocol.CollectedClientData{Type: kind, Challenge: options.Challenge, Origin: k.Origin})
	k.must(err)
	return encoded
}

func (k *Key) authenticatorData(flags protocol.AuthenticatorFlags) []byte {
	if flags |= protocol.FlagUserPresent; k.BackupEligible {
		flags |= protocol.FlagBackupEligible
	}
	if k.BackedUp {
		flags |= protocol.FlagBackupState
	}
	origin, err := url.Parse(k.Origin)
	k.must(err)
	host := sha256.Sum256([]byte(origin.Hostname()))
	return binary.BigEndian.AppendUint32(append(host[:], byte(flags)), k.Counter)
}

func (k *Key) credential(r response) string {
	encoded, err := json.Marshal(struct {
		ID       string   `json:"id"`
		RawID    string   `json:"rawId"`
		Type     string   `json:"type"`
		Response response `json:"response"`
	}{secret.Encode(k.id), secret.Encode(k.id), "public-key", r})
	k.must(err)
	return string(encoded)
}

func (k *Key) must(err error) {
	k.t.Helper()
	if err != nil {
		k.t.Fatal(err)
	}
}
