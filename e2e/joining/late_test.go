package joining_test

import (
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
)

func TestWhoAcceptsTooLateForTheAppIsStillToldThatTheyJoined(t *testing.T) {
	env := newEnv(t)
	newHost(env, ownerEmail, studio).invite(guestEmail, "member")
	browser := newBrowser(env)
	final := browser.Visit(apptest.AuthorizePath(guestEmail, strings.Repeat("v", 43)))
	env.Clock.Advance(11 * time.Minute)

	late := press(t, browser, final, "accept").WantRefusal(problem.InvalidGrant, "You joined "+studio)
	browser.Visit(late.Link("retry")).WantText("You have authenticated successfully").WantText(studio)
}
