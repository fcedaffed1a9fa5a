package main

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"fmt"
	"time"

	"github.com/go-jose/go-jose/v4"
)

// proofsPerSecond bounds the proofs that a turn is given. One that ran out would be refused.
const proofsPerSecond = 12_000

// boundRefreshes signs its proofs before each turn, as devices do on their own CPUs.
func (l *lab) boundRefreshes(name string, r replica, data *dataset) contender {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	l.must(err)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, (&jose.SignerOptions{EmbedJWK: true}).WithType("dpop+jwt"))
	l.must(err)
	var proofs chan string
	bound := refreshesOf(name, r, data, data.boundChains(), func() []string { return []string{"DPoP: " + <-proofs} })
	refresh := bound.run
	bound.run = func(ctx context.Context, duration time.Duration) (tally, error) {
		proofs = make(chan string, proofsPerSecond*int(duration.Seconds()))
		for range cap(proofs) {
			proof, err := signProof(signer)
			if err != nil {
				return tally{}, err
			}
			proofs <- proof
		}
		close(proofs)
		return refresh(ctx, duration)
	}
	return bound
}

func signProof(signer jose.Signer) (string, error) {
	signed, err := signer.Sign(fmt.Appendf(nil, `{"jti":%q,"htm":"POST","htu":%q,"iat":%d}`, rand.Text(), publicURL+tokenPath, time.Now().Unix()))
	if err != nil {
		return "", err
	}
	return signed.CompactSerialize()
}
