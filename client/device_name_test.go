package client_test

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestTheDeviceListNamesTheMachine(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	host, err := os.Hostname()
	expect.NoError(t, err)
	for given, want := range map[string]string{"": client.TidyHostName(host), "Büro-PC 2": "Büro-PC 2"} {
		token := signedInLaptop(env, client.Config{DeviceName: given}, 0).token
		list := env.Client().Bearer(token.AccessToken).Get("/auth/sessions").Body
		if !strings.Contains(list, `"browser":"desktop on `+want+`"`) {
			t.Errorf("%q is not in %s", want, list)
		}
	}
}

func TestAChosenDeviceNameIsCheckedAndAHostsIsTidied(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"two\nlines", "\xff", "a\u202eb", strings.Repeat("é", 201)} {
		if _, err := client.New(client.Config{URL: "https://api.example.test", DeviceName: name}); !errors.Is(err, client.ErrDeviceName) {
			t.Errorf("%q gave %v", name, err)
		}
	}
	for host, want := range map[string]string{"studio.local": "studio", "a\x1b\xff\n b": "a b", strings.Repeat("é", 300): strings.Repeat("é", 200)} {
		if got := client.TidyHostName(host); got != want {
			t.Errorf("%q became %q", host, got)
		}
	}
}
