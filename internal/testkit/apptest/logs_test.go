package apptest

import (
	"fmt"
	"testing"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestASecretThatCrossedTheWireIsFoundInTheLog(t *testing.T) {
	const value = "Aa0_.-0123456789"
	for wire, isSecret := range map[string]bool{
		"code=%s":                           true,
		"a=b&code_verifier=%s&c=d":          true,
		`{"a":"b","refreshToken":"%s"}`:     true,
		"__Host-qubital_flow_a-1=%s; Path=": true,
		`<a href="/auth/step?state=%s">`:    true,
		"user_id=%s":                        false,
		`{"token_type":"%s"}`:               false,
	} {
		logs := &Logs{secrets: map[string]bool{}}
		logs.watch(fmt.Sprintf(wire, value), `{"code":"invitation_email_mismatch"}`)
		fmt.Fprintf(logs, `{"code":"invitation_email_mismatch","msg":"saw %s"}`, value)
		want := []string{}
		if isSecret {
			want = append(want, value)
		}
		expect.Equal(t, wire, logs.leaks(), want)
	}
}
