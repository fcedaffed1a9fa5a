package broker_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
)

const walkDestination = apptest.AppURL + "/asked-for"

// move is one thing that a browser or an app can do, now or at any later time.
type move struct {
	name string
	do   func()
}

// walk takes one request along a random path, and judges every answer on the way.
type walk struct {
	t       *testing.T
	env     *apptest.Env
	random  *rand.Rand
	browser *apptest.Client

	// What was asked for. formerUser, if any, is signed in here and at the provider.
	flow, user, formerUser, invitedTo string
	verifier, totpSeed                string

	// onward is what a person who only wants to finish does next, and moves is all that was ever on offer.
	onward      *move
	moves       []move
	path        []string
	appSessions int
	finished    bool
}

func TestEveryPathEndsInAtMostOneSessionForEachPartyAndNoFalseSuccess(t *testing.T) {
	t.Parallel()
	env := apptest.New(t)
	// The low bits of the seed pick the kind of request, so that each kind is walked.
	const kinds = 12
	walks := uint64(8 * kinds)
	if testing.Short() {
		walks = kinds
	}
	for seed := range walks {
		w := &walk{t: t, env: env, random: rand.New(rand.NewPCG(seed, 0)), browser: env.Browser(), verifier: secret.NewToken()}
		w.flow, w.user = []string{"hosted", "handoff", "relay"}[seed%3], fmt.Sprintf("walker%d@example.test", seed)
		w.begin([]string{"plain", "invited", "second factor", "switch"}[seed/3%4])
		for range 25 {
			w.wander()
		}
		for tries := 0; !w.finished; tries++ {
			if tries == 20 || w.onward == nil {
				w.fail("the request cannot be finished")
			}
			w.take(*w.onward)
		}
	}
}

func (w *walk) fail(complaint string) {
	w.t.Helper()
	w.t.Fatalf("%s, %s: %s, after\n%s", w.flow, w.user, complaint, strings.Join(w.path, "\n"))
}

func (w *walk) begin(kind string) {
	var token, prompt string
	switch kind {
	case "invited":
		token, w.invitedTo = invite(w.env, w.user)
	case "second factor":
		elsewhere := w.env.SignedInBrowser(w.user)
		w.totpSeed = apptest.JSON[struct{ Secret string }](elsewhere.Post("/auth/mfa/enroll", nil)).Secret
		elsewhere.Post("/auth/mfa/confirm", map[string]string{"code": w.nextTOTP()}).Want(http.StatusOK)
		elsewhere.Post("/auth/logout", nil)
	case "switch":
		w.browser, w.formerUser, prompt = w.env.SignedInBrowser(member), member, "select_account"
	}
	switch w.flow {
	case "hosted":
		w.follow(apptest.LoginPath("", "return_to", walkDestination, "invitation_token", token, "prompt", prompt))
	case "handoff":
		w.follow(apptest.AuthorizePath("", w.verifier, "invitation_token", token, "prompt", prompt))
	default:
		started := w.env.Client().Post("/auth/start", map[string]string{
			"clientId": "desktop", "redirectUri": apptest.DeepRedirect, "state": "app-state",
			"codeChallenge": secret.Digest(w.verifier), "invitationToken": token, "prompt": prompt,
		})
		w.follow(apptest.JSON[struct{ AuthorizationURL string }](started).AuthorizationURL)
	}
	// The first link makes a new request each time, so it is followed only once.
	if w.flow != "relay" {
		first := w.moves[0]
		w.moves = nil
		w.take(first)
	}
}

func (w *walk) nextTOTP() string {
	w.env.Clock.Advance(30 * time.Second)
	code, err := totp.GenerateCode(w.totpSeed, w.env.Clock.Now())
	if err != nil {
		w.t.Fatal(err)
	}
	return code
}

func (w *walk) wander() {
	switch chance := w.random.IntN(100); {
	case chance < 8:
		w.take(move{"eleven minutes pass", func() { outwait(w.env) }})
	case chance < 16:
		w.take(move{"Redis is flushed", func() { flushRedis(w.env) }})
	case chance < 55 || w.onward == nil:
		w.take(w.moves[w.random.IntN(len(w.moves))])
	default:
		w.take(*w.onward)
	}
}

func (w *walk) take(m move) {
	w.path = append(w.path, m.name)
	m.do()
	const ofUser = "sessions WHERE user_id IN (SELECT id FROM users WHERE email = $1) AND client_id = $2"
	if w.appSessions > 1 || w.env.Count(ofUser, w.user, "desktop") != w.appSessions || w.env.Count(ofUser, w.user, "") > 1 {
		w.fail("a party has a session too many")
	}
}

func (w *walk) offer(name string, do func()) *move {
	w.moves = append(w.moves, move{name, do})
	return &move{name, do}
}

func (w *walk) follow(link string) {
	switch query := apptest.Query(link); {
	case link == walkDestination:
		w.wantAsked(w.browser)
		w.onward, w.finished = nil, true
	case strings.HasPrefix(link, apptest.DeepRedirect):
		if query.Get("state") != "app-state" {
			w.fail("the app is not given its state")
		}
		if query.Has("code") {
			w.giveCode(link)
		}
	case strings.HasPrefix(link, w.env.IDP.WorkOSURL()):
		// A provider that is not told to ask picks the account that it has.
		email := w.user
		if w.formerUser != "" && !query.Has("prompt") {
			email = w.formerUser
		}
		w.offer("decline", func() { w.see(w.browser.Get(link + "&decline=true")) })
		w.onward = w.offer("sign in at the provider", func() { w.see(w.browser.Get(signInAs(link, email))) })
	default:
		path, _, _ := strings.Cut(strings.TrimPrefix(link, w.env.URL), "?")
		w.onward = w.offer("GET "+path, func() { w.see(w.browser.Get(link)) })
	}
}

// giveCode lets a careless app try every code that it is ever given. When one
// fails, the person goes back to the page that gave it.
func (w *walk) giveCode(link string) {
	page := w.onward
	w.onward = w.offer("the app sends its code", func() {
		var accessToken string
		if w.flow == "relay" {
			accessToken = w.finishRelay(apptest.Query(link).Get("code"))
		} else if answer := w.env.Client().Redeem(link, w.verifier); answer.Status == http.StatusOK {
			accessToken = apptest.JSON[apptest.Tokens](answer).AccessToken
		}
		if w.onward = page; accessToken != "" {
			w.wantAsked(w.env.Client().Bearer(accessToken))
			w.appSessions, w.finished = w.appSessions+1, true
		}
	})
}

func (w *walk) finishRelay(code string) (accessToken string) {
	answer := w.env.Client().Post("/auth/finish", apptest.Proof{Code: code, CodeVerifier: w.verifier})
	if answer.Status == http.StatusOK && w.totpSeed != "" {
		answer = w.env.Client().Post("/auth/step", map[string]string{"stepToken": apptest.JSON[apptest.Result](answer).StepToken, "code": w.nextTOTP()})
	}
	if answer.Status != http.StatusOK {
		return ""
	}
	return apptest.JSON[apptest.Result](answer).AccessToken
}

func (w *walk) post(name, path string, form func() url.Values) *move {
	return w.offer(name, func() { w.see(w.browser.With("Accept", "text/html").Post(path, form())) })
}

// see judges an answer, and notes what can be done from it.
func (w *walk) see(answer *apptest.Response) {
	w.path = append(w.path, fmt.Sprintf("  %d %.80s", answer.Status, answer.Text()))
	claimsSuccess := strings.Contains(answer.Text(), success)
	if claimsSuccess {
		if w.flow != "handoff" || !strings.Contains(answer.Text(), w.user) || answer.Has("done") != w.finished || answer.Has("done") == answer.Has("code") {
			w.fail("success is shown for something else")
		}
		w.wantAsked(w.browser)
	}
	switch {
	case answer.Status >= http.StatusInternalServerError:
		w.fail("the service failed")
	case answer.Location() != "":
		w.follow(answer.Location())
	case answer.Field("stepToken") != "":
		w.onward = w.post("answer the step", "/auth/step", func() url.Values {
			return url.Values{"stepToken": {answer.Field("stepToken")}, "code": {w.nextTOTP()}}
		})
	case answer.Has("retry"):
		w.follow(answer.Link("retry"))
	case answer.Has("done") && !w.finished:
		w.fail("done is shown too soon")
	case answer.Has("open"):
		if answer.Has("cancel") {
			w.post("cancel", "/auth/cancel", func() url.Values { return url.Values{"handoff": {answer.Field("handoff")}} })
		}
		w.follow(answer.URL.String())
		w.follow(answer.Link("open"))
	case !w.finished:
		w.fail("the page leads nowhere")
	}
}

func (w *walk) wantAsked(party *apptest.Client) {
	if got := sessionOf(party); got.User.Email != w.user || w.invitedTo != "" && got.Organization.ID != w.invitedTo {
		w.fail(fmt.Sprintf("the session is %s's, in %q", got.User.Email, got.Organization.Name))
	}
}
