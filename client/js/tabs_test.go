package js_test

import (
	"net/http"
	"testing"

	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func eachSource(t *testing.T, test func(*testing.T, *webApp)) {
	t.Helper()
	t.Run("served", func(t *testing.T) { test(t, newWebApp(t)) })
	t.Run("packed", func(t *testing.T) { test(t, newPackagedWebApp(t)) })
}

func TestTabsFollowASignInAndASignOut(t *testing.T) {
	eachSource(t, func(_ *testing.T, first *webApp) {
		first.options += "tokenStore: localStorage,"
		first.reload()
		listening, deaf := first.newTab(), first.newTab()
		for _, delivery := range []config.Delivery{config.DeliverySplit, config.DeliveryTokens, config.DeliveryCookie} {
			first.delivery, listening.delivery, deaf.delivery = delivery, delivery, delivery
			listening.reload()
			deaf.reload()
			listening.want(`window.heard = []; auth.onChange((who) => heard.push(who?.userId ?? "nobody")); return auth.session()`, "null")

			first.signIn(owner, "")
			ownerID := first.result(`return result.user.id`)
			listening.want(`await until(() => heard.length > 1); return heard`, "nobody,"+ownerID)
			replaced := deaf.result(`await auth.session(); return auth.accessToken()`)

			first.signIn(member, "")
			memberID := first.result(`return result.user.id`)
			listening.want(`await until(() => heard.length > 2); return heard[2]`, memberID)
			if delivery != config.DeliveryCookie {
				first.env.Client().Bearer(replaced).Get("/auth/session").Want(http.StatusUnauthorized)
				deaf.want(`return emailOf(await auth.accessToken())`, member)
			}
			deaf.want(`return (await (await auth.fetch(server + "/auth/session")).json()).user.email`, member)

			deaf.want(`offline = true; return failure(auth.signOut())`, "network_error temporary")
			first.want(`return auth.refresh()`, "true")
			deaf.want(`return failure(auth.signOut())`, "none")
			listening.want(`await until(() => heard.length > 3); return heard.slice(3)`, "nobody")
			first.want(`return [await auth.accessToken(), await auth.session(), localStorage.length]`, ",,0")
		}
	})
}

func TestATabFollowsASignInWhoseAnnouncementCameTooEarly(t *testing.T) {
	first := newWebApp(t)
	first.delivery, first.options = config.DeliveryTokens, "tokenStore: localStorage,"
	first.reload()
	listening := first.newTab()
	// An announcement that finds nothing stored has the effect of none.
	listening.want(`delete window.BroadcastChannel; window.heard = []; auth.onChange((who) => heard.push(who?.userId)); return auth.session()`, "null")
	first.signIn(owner, "")
	listening.want(`await until(() => heard.length > 1); return heard[1]`, first.result(`return result.user.id`))
}

func TestATabThatHeardNothingSignsOutWhoeverIsSignedInNow(t *testing.T) {
	first := newWebApp(t)
	first.delivery = config.DeliverySplit
	first.reload()
	first.signIn(owner, "")
	stale := first.newTab()
	stale.want(`Storage.prototype.getItem = () => { throw new Error("blocked"); }; return (await auth.session()).user.email`, owner)
	first.signIn(member, "")
	stale.want(`return failure(auth.signOut())`, "none")
	first.want(`return [await emailOf(result.accessToken), await auth.refresh()]`, "dead,false")
}

func TestTabsWithStoresOfTheirOwnKeepTheirOwnSessions(t *testing.T) {
	first := newPackagedWebApp(t)
	first.delivery = config.DeliveryTokens
	first.reload()
	second := first.newTab()
	first.signIn(owner, "")
	second.signIn(member, "")
	first.want(`return [await emailOf(await auth.accessToken()), sent.length]`, owner+",0")
	second.want(`return failure(auth.signOut())`, "none")
	first.want(`return auth.refresh()`, "true")
}

func TestTabsTakeTurnsAndDoNotChaseEachOthersRefreshes(t *testing.T) {
	first := newWebApp(t)
	first.delivery, first.options = config.DeliveryTokens, "tokenStore: localStorage,"
	first.reload()
	first.signIn(owner, "")
	second := first.newTab()
	for _, tab := range []*webApp{first, second} {
		tab.result(`window.busy = (async () => { for (let i = 0; i < 20; i++) if (!(await auth.refresh())) return false; return true; })()`)
	}
	for _, tab := range []*webApp{first, second} {
		tab.want(`return busy`, "true")
	}
	for _, tab := range []*webApp{first, second} {
		tab.want(`return [await emailOf(await auth.accessToken()), sent.length]`, owner+",0")
	}
}

func TestATabNoticesOnItsReturnThatTheSessionEndedElsewhere(t *testing.T) {
	app := newWebApp(t)
	app.reload()
	app.signIn(owner, "")
	app.env.SignedInBrowser(owner).Post("/auth/logout", `{"all":true}`).Want(http.StatusNoContent)
	app.want(`return new Promise((resolve) => { auth.onChange(resolve); document.dispatchEvent(new Event("visibilitychange")); })`, "null")
}

func TestAPageRecoversFromAWrongClockAndWithdrawnKeys(t *testing.T) {
	app := newPackagedWebApp(t)
	withdrawKeys := func() {
		_, err := app.env.Sessions.ReplaceKeys(t.Context())
		expect.NoError(t, err)
	}
	for _, app.delivery = range []config.Delivery{config.DeliveryTokens, config.DeliverySplit} {
		app.reload()
		app.result(`const now = (window.realNow = Date.now); Date.now = () => now() + 5 * 3600e3`)
		app.signIn(owner, "")
		app.env.Clock.Advance(2 * app.env.Config.Session.AccessTokenTTL)
		app.want(`Date.now = realNow; return emailOf(await auth.accessToken())`, owner)

		withdrawKeys()
		app.want(`return (await auth.fetch(server + "/auth/session")).status`, "200")
		withdrawKeys()
		witness := app.result(`return make().accessToken()`)
		app.want(`await auth.signOut(); return emailOf("`+witness+`")`, "dead")
	}
}
