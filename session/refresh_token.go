package session

import (
	"encoding/binary"

	"github.com/qubital/qubital-auth/internal/secret"
)

const (
	refreshPurpose = "refresh token"
	generationSize = 4
)

// refreshToken says which session and generation it belongs to, under a tag that
// only this deployment can make. A spent token is therefore recognised however
// old it is, although the database holds just the hash of the current one.
type refreshToken struct {
	sessionID  string
	generation uint32
	random     []byte
}

func (t refreshToken) payload() []byte {
	payload := make([]byte, 0, generationSize+len(t.random)+len(t.sessionID))
	payload = binary.BigEndian.AppendUint32(payload, t.generation)
	return append(append(payload, t.random...), t.sessionID...)
}

func (t refreshToken) encode(mac secret.MAC) string { return mac.Tag(refreshPurpose, t.payload()) }

func decodeRefreshToken(mac secret.MAC, encoded string) (refreshToken, bool) {
	payload, ok := mac.Untag(refreshPurpose, encoded)
	if !ok {
		return refreshToken{}, false
	}
	return refreshToken{
		generation: binary.BigEndian.Uint32(payload),
		random:     payload[generationSize : generationSize+secret.Size],
		sessionID:  string(payload[generationSize+secret.Size:]),
	}, true
}

// successor is derived rather than drawn, so racing requests on any replica
// arrive at the same one without it being stored.
func (t refreshToken) successor(mac secret.MAC) refreshToken {
	return refreshToken{sessionID: t.sessionID, generation: t.generation + 1, random: mac.Sum("refresh successor", t.payload())}
}
