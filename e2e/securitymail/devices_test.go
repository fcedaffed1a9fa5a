package securitymail_test

import (
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestAStrangersBrowserIsNewThoughItLooksLikeTheUsers(t *testing.T) {
	eachStore(t, func(t *testing.T, s service) {
		own := signIn(s.browser(chrome))
		s.wantNone("the very first sign-in")
		signIn(own)
		signIn(signOut(own).With("User-Agent", laterChrome).With("X-Forwarded-For", "198.51.100.4"))
		s.wantNone("a sign-out, an update and a new address")

		stranger := signIn(s.browser(chrome).With("X-Forwarded-For", "203.0.113.7"))
		sent := s.wantOne(newDevice,
			"\nWhen: "+s.Clock.Now().UTC().Format("2 January 2006, 15:04")+" UTC\n",
			"\nDevice: \"Chrome on Windows\"\n", "\nNetwork address: 203.0.113.7\n", "\n"+s.URL+"/auth/account#devices\n")
		expect.Equal(t, "recipient", sent.to, owner)
		expect.Equal(t, "type", sent.header.Get("Content-Type"), "text/plain; charset=UTF-8")
		expect.Equal(t, "the link has its target", own.Get("/auth/account").Has("devices"), true)
		signIn(stranger)
		s.wantNone("the stranger's second sign-in")
	}, apptest.StoppedClock)
}

func TestABrowserIsKnownByEveryWayIn(t *testing.T) {
	s := embedded(t)
	own := s.browser(chrome).With("Origin", apptest.AppURL)
	own.Finish(apptest.Start{ClientID: "web", LoginHint: owner}).Want(http.StatusOK)
	own.Finish(apptest.Start{ClientID: "split", LoginHint: owner}).Want(http.StatusOK)
	signIn(own)
	s.wantNone("one browser's sign-ins")

	token, err := s.IDP.Mint(s.IDP.GoogleClaims(owner))
	expect.NoError(t, err)
	other := s.browser(chrome).With("Origin", apptest.AppURL)
	other.Post("/auth/id-token", fields{"clientId": "split", "provider": "google", "idToken": token}).Want(http.StatusOK)
	s.wantOne(newDevice)
	signIn(other)
	s.wantNone("a sign-in with the cookie that an ID token brought")
}

func TestARequestThatIsSentTwiceLeavesTheBrowserKnown(t *testing.T) {
	s := embedded(t)
	own := s.browser(chrome).With("Origin", apptest.AppURL)
	proof := own.Relay(apptest.Start{ClientID: "web", LoginHint: owner})
	first := own.Cookie("qubital_device")
	own.Post("/auth/finish", proof).Want(http.StatusOK)
	expect.Equal(t, "a relay has the cookie from its start", first != "" && own.Cookie("qubital_device") == first, true)

	cookie := s.Browser().Get(apptest.LoginPath(owner)).SetCookie("qubital_device")
	expect.Equal(t, "so has the hosted flow", cookie != nil, true)
}

func TestTheDeviceCookieComesBackFromGooglesButtonAndOnlySignInsSetIt(t *testing.T) {
	s := embedded(t, apptest.With(func(c *config.Config) { c.PublicURL = "https://auth.example.test" }))
	const name = "__Host-qubital_device"
	cookie := s.Browser().Get(apptest.LoginPath(owner)).SetCookie(name)
	expect.Equal(t, "attributes", []any{cookie.HttpOnly, cookie.Secure, cookie.SameSite, cookie.MaxAge}, []any{true, true, http.SameSiteNoneMode, 400 * 86400})
	expect.Equal(t, "on a public file", s.Browser().Get("/auth/sdk.js").SetCookie(name), nil)
	replaced := s.Client().With("Cookie", name+"=short").Get(apptest.LoginPath(owner)).SetCookie(name)
	expect.Equal(t, "a guessable value is replaced", secret.IsToken(replaced.Value), true)
}

func TestAHandoffIsNoSecondDevice(t *testing.T) {
	s := embedded(t)
	signIn(s.browser(chrome))
	verifier := secret.NewToken()
	page := s.browser(firefox).Visit(apptest.AuthorizePath(owner, verifier))
	s.Client().Redeem(page.Link("open"), verifier).Want(http.StatusOK)
	s.wantOne(newDevice, `"Firefox on Linux"`)
}

func TestADeviceThatABrowserApprovesIsNew(t *testing.T) {
	s := embedded(t)
	own, device := signIn(s.browser(chrome)), s.Client().With("X-Forwarded-For", "203.0.113.9")
	codes := apptest.JSON[struct {
		Code string `json:"device_code"`
		Link string `json:"verification_uri_complete"`
	}](device.Post("/auth/device/code", url.Values{"client_id": {"desktop"}, "device_name": {"build-07"}}))
	page := own.Visit(codes.Link)
	own.Post("/auth/device", url.Values{"handoff": {page.Field("handoff")}, "approval": {page.Field("approval")}})
	device.Post("/auth/token", url.Values{
		"client_id": {"desktop"}, "grant_type": {"urn:ietf:params:oauth:grant-type:device_code"}, "device_code": {codes.Code},
	}).Want(http.StatusOK)
	s.wantOne(newDevice, `"Example App on build-07"`, "203.0.113.9")
}

func TestAnAppIsKnownByWhatItCallsItself(t *testing.T) {
	s := embedded(t)
	signOut(s.Client().Bearer(signInApp(s.Client().With("User-Agent", "example/1.0"), "Studio").AccessToken))
	signInApp(s.Client().With("User-Agent", "okhttp/5.1").With("X-Forwarded-For", "198.51.100.4"), "Studio")
	s.wantNone("the same machine's second sign-in")
	signInApp(s.Client(), "Laptop")
	s.wantOne(newDevice, `"Example App on Laptop"`)

	signInApp(s.Client().With("User-Agent", "example-1.0"), "")
	s.wantOne(newDevice, `"Example App"`)
	signInApp(s.Client().With("User-Agent", "example-2.0"), "")
	s.wantNone("an update of an app that names no machine")
}

func TestTurningItOnAlarmsNobodyAndStillNoticesStrangers(t *testing.T) {
	eachStore(t, func(t *testing.T, before service) {
		desk, laptop := signIn(before.browser(chrome)), signIn(before.browser(firefox))
		signInApp(before.Client(), "Studio")
		expect.Equal(t, "the cookie while it is off", desk.Cookie("qubital_device"), "")
		expect.Equal(t, "rows while it is off", before.waiting()+before.Count("known_devices")+before.Count("mail_counts"), 0)

		s := before.turnedOn()
		signInApp(s.Client(), "Elsewhere")
		s.wantOne(newDevice, "Elsewhere")
		signIn(desk.On(s.Env).With("User-Agent", laterChrome))
		signIn(signOut(laptop.On(s.Env)))
		signInApp(s.Client(), "Studio")
		s.wantNone("sign-ins on the devices from before")
		signIn(s.browser(chrome))
		s.wantOne(newDevice, "Chrome on Windows")
	}, apptest.With(off))
}

func TestADeviceFromBeforeIsExcusedForNinetyDays(t *testing.T) {
	before := embedded(t, apptest.With(off))
	desk, laptop := signIn(before.browser(chrome)), signIn(before.browser(firefox))
	signInApp(before.Client(), "Studio")
	s := before.turnedOn()
	signInApp(s.Client(), "Studio")
	s.Clock.Advance(89 * day)
	signIn(desk.On(s.Env))
	s.wantNone("89 days")
	s.Clock.Advance(2 * day)
	signIn(laptop.On(s.Env))
	s.wantOne(newDevice)
}

func TestTheSettingAloneDoesNothingWithoutAMailServer(t *testing.T) {
	s := embedded(t, apptest.With(func(c *config.Config) { c.SMTP.Host = "" }))
	signIn(s.browser(chrome))
	expect.Equal(t, "cookie", signIn(s.browser(firefox)).Cookie("qubital_device"), "")
	expect.Equal(t, "rows", s.waiting()+s.Count("known_devices"), 0)
	letter{body: s.Logs.String()}.says(t, "smtp.security_mail has no effect without smtp.host")
}

func TestADeviceThatIsSignedOutFromAnotherIsNewAgain(t *testing.T) {
	s := embedded(t)
	own, stranger := signIn(s.browser(chrome)), signIn(s.browser(chrome))
	s.wantOne(newDevice)
	own.Do(http.MethodDelete, "/auth/sessions/"+sessionOf(stranger).Session.ID, nil).Want(http.StatusNoContent)
	own.Do(http.MethodDelete, "/auth/sessions/"+sessionOf(own).Session.ID, nil).Want(http.StatusNoContent)
	signIn(own)
	s.wantNone("signing oneself out in the device list")
	signIn(stranger)
	s.wantOne(newDevice)
}

func TestADeviceIsForgottenAfter400DaysWithoutASignIn(t *testing.T) {
	eachStore(t, func(t *testing.T, s service) {
		own := signIn(s.browser(chrome))
		for range 2 {
			s.Clock.Advance(399 * day)
			signIn(own)
		}
		s.wantNone("399 days, twice")
		s.Clock.Advance(400*day + time.Minute)
		signIn(own)
		s.wantOne(newDevice)

		s.Clock.Advance(401 * day)
		s.NewKeeper().Work(t.Context())
		expect.Equal(t, "devices after housekeeping", s.Count("known_devices"), 0)
		// An account that has long lain unused does not start afresh.
		signIn(s.browser(firefox))
		s.wantOne(newDevice)
	})
}

func TestOnlyTheFiftyLatestDevicesAreRemembered(t *testing.T) {
	eachStore(t, func(t *testing.T, s service) {
		own := signIn(s.browser(chrome))
		db := s.SQL()
		for i := range 55 {
			db.MustExec(`INSERT INTO known_devices SELECT $1, user_id, '', '', '', created_at, expires_at FROM known_devices LIMIT 1`, strconv.Itoa(i))
		}
		s.Clock.Advance(time.Minute)
		signIn(own)
		other := signIn(s.browser(firefox))
		s.wantOne(newDevice)
		expect.Equal(t, "devices", s.Count("known_devices"), 50)
		signIn(own)
		signIn(other)
		s.wantNone("sign-ins on the two latest")
	})
}

func TestTwoTabsThatSignInTogetherAreOneDevice(t *testing.T) {
	t.Parallel()
	s := start(t, apptest.RealStores)
	signIn(s.browser(chrome))
	other := s.browser(firefox)
	var tabs sync.WaitGroup
	for _, atProvider := range []*apptest.Response{other.Get(apptest.LoginPath(owner)), other.Get(apptest.LoginPath(owner))} {
		tabs.Go(func() { other.Follow(atProvider) })
	}
	tabs.Wait()
	expect.Equal(t, "sign-ins", s.Count("audit_events WHERE action = 'signin.succeeded'"), 3)
	s.wantOne(newDevice)
}
