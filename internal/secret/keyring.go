package secret

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"

	"golang.org/x/crypto/chacha20poly1305"
)

// ErrUnreadable means that none of the configured secrets sealed a value.
var ErrUnreadable = errors.New(`no value of the "secret" setting decrypts it; put the previous secret back in the list`)

// Keyring encrypts what must be read back, with XChaCha20-Poly1305, whose long
// random nonces put no practical limit on the use of one key.
type Keyring struct {
	ciphers []cipher.AEAD
}

// NewKeyring returns a keyring whose first secret encrypts and all of whose
// secrets decrypt.
func NewKeyring(secrets []string) (*Keyring, error) {
	if len(secrets) == 0 {
		return nil, errors.New("a keyring needs a secret")
	}
	keyring := &Keyring{}
	for _, value := range secrets {
		key, err := hkdf.Key(sha256.New, []byte(value), nil, "qubital-auth keyring v1", chacha20poly1305.KeySize)
		if err != nil {
			return nil, fmt.Errorf("derive key: %w", err)
		}
		aead, err := chacha20poly1305.NewX(key)
		if err != nil {
			return nil, fmt.Errorf("make cipher: %w", err)
		}
		keyring.ciphers = append(keyring.ciphers, aead)
	}
	return keyring, nil
}

// Seal encrypts plaintext for the row or key that owner names, so that a value
// copied to another place does not open there.
func (k *Keyring) Seal(owner string, plaintext []byte) []byte {
	return k.SealMarked("", owner, plaintext)
}

// MarkSize is the longest mark, which leaves 128 random bits of the nonce.
const MarkSize = 8

// SealMarked is Seal for a value that is to begin with a public mark. The mark
// is part of the nonce, so Open needs to know nothing of it.
func (k *Keyring) SealMarked(mark, owner string, plaintext []byte) []byte {
	aead := k.ciphers[0]
	nonce := make([]byte, aead.NonceSize(), aead.NonceSize()+len(plaintext)+aead.Overhead())
	rand.Read(nonce)
	copy(nonce[:MarkSize], mark)
	return aead.Seal(nonce, nonce, plaintext, []byte(owner))
}

// Open reverses Seal.
func (k *Keyring) Open(owner string, sealed []byte) ([]byte, error) {
	plaintext, _, err := k.open(owner, sealed)
	return plaintext, err
}

// Reseal moves a value under the first secret. It returns nil when the value is
// there already.
func (k *Keyring) Reseal(owner string, sealed []byte) ([]byte, error) {
	plaintext, position, err := k.open(owner, sealed)
	if err != nil || position == 0 {
		return nil, err
	}
	return k.Seal(owner, plaintext), nil
}

func (k *Keyring) open(owner string, sealed []byte) (plaintext []byte, position int, err error) {
	const nonceSize = chacha20poly1305.NonceSizeX
	if len(sealed) < nonceSize {
		return nil, 0, ErrUnreadable
	}
	for position, aead := range k.ciphers {
		if plaintext, err := aead.Open(nil, sealed[:nonceSize], sealed[nonceSize:], []byte(owner)); err == nil {
			return plaintext, position, nil
		}
	}
	return nil, 0, ErrUnreadable
}
