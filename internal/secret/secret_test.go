package secret_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/qubital/qubital-auth/internal/secret"
)

func TestDigestIsPKCEsS256(t *testing.T) {
	// The example of RFC 7636, appendix B.
	if got := secret.Digest("dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"); got != "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM" {
		t.Errorf("got %s", got)
	}
}

func TestASealedValueOpensOnlyWholeAndWhereItBelongs(t *testing.T) {
	keyring, err := secret.NewKeyring([]string{secret.NewToken()})
	if err != nil {
		t.Fatal(err)
	}
	sealed := keyring.Seal("row", []byte("plain"))
	if opened, err := keyring.Open("row", sealed); err != nil || string(opened) != "plain" {
		t.Fatalf("opened %q: %v", opened, err)
	}
	if bytes.Equal(sealed, keyring.Seal("row", []byte("plain"))) {
		t.Error("sealing twice gives the same bytes")
	}
	if _, err := keyring.Open("another row", sealed); !errors.Is(err, secret.ErrUnreadable) {
		t.Errorf("in another row: %v", err)
	}
	for size := range len(sealed) {
		if _, err := keyring.Open("row", sealed[:size]); !errors.Is(err, secret.ErrUnreadable) {
			t.Errorf("cut to %d bytes: %v", size, err)
		}
	}
}

// Session cookies, refresh tokens and receipts are all read by Untag.
func FuzzOnlyTheVeryTokenThatWasTaggedIsAccepted(f *testing.F) {
	key := secret.MAC("a fixed key")
	genuine := key.Tag("cookie", []byte("payload"))
	for _, seed := range []string{genuine, "", genuine + "=", genuine + "\n", genuine[1:], key.Tag("receipt", []byte("payload")), secret.MAC("other").Tag("cookie", []byte("payload"))} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, token string) {
		payload, ok := key.Untag("cookie", token)
		if ok != (token == genuine) || ok && string(payload) != "payload" {
			t.Errorf("%q gives %q, %v", token, payload, ok)
		}
	})
}
