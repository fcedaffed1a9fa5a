package accounts_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/dev/devidp"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestADomainIsOneInUnicodeAndInPunycode(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		owner := newPerson(env, ownerEmail)
		for name, domains := range map[string][2]string{"a": {"müller.example", "xn--mller-kva.example"}, "b": {"XN--MLLER-KVA.example", "Müller.example"}} {
			first, second := name+"@"+domains[0], name+"@"+domains[1]
			restricted := env.Replica(signup(func(s *config.Signup) { s.AllowedDomains = []string{domains[1]} }))
			user := personOf(env, byGoogle(restricted, first, fields{"invitationToken": owner.invite(second, "member").Token})).User
			env.IDP.Put(devidp.Account{Subject: name, Email: second})
			expect.Equal(t, second, newPerson(env, second).User, user)

			owner.Post(owner.path("/invitations"), fields{"email": second}).WantRefusal(problem.Conflict, "already a member")
			_, err := env.Users.Create(t.Context(), account.Draft{Email: second})
			expect.Equal(t, "made by an operator", problem.From(err).Code, problem.EmailAlreadyExists)
			expect.NoError(t, env.Users.Delete(t.Context(), user.ID))
			expect.Equal(t, "events that still name them", env.Count("audit_events WHERE lower(detail) LIKE '%ller%'"), 0)
		}
	}, apptest.Google)
}

func TestUsersWhomAnOlderBinaryMadeForEachSpellingKeepTheirOwnAccounts(t *testing.T) {
	apptest.EachEnv(t, func(t *testing.T, env *apptest.Env) {
		const inUnicode, inPunycode = "a@müller.example", "a@xn--mller-kva.example"
		env.IDP.Put(devidp.Account{Subject: "first", Email: inUnicode})
		ids := map[string]string{inUnicode: newPerson(env, inUnicode).User.ID, inPunycode: newPerson(env, guestEmail).User.ID}
		env.SQL().MustExec("UPDATE users SET email = $1, email_key = $1 WHERE id = $2", inPunycode, ids[inPunycode])
		env.IDP.Put(devidp.Account{Subject: env.IDP.Account(guestEmail).Subject, Email: inPunycode, FirstName: "Renamed"})
		for email, id := range ids {
			expect.Equal(t, email+" by its subject", newPerson(env, email).User.ID, id)
			expect.Equal(t, email+" by its address", personOf(env, byGoogle(env, email)).User.ID, id)
		}
	}, apptest.Google)
}

func TestAddressesThatPeopleReallyHaveSignIn(t *testing.T) {
	issuer := startIssuer(t)
	env := embedded(t, issuer.use)
	owner := newPerson(env, ownerEmail)
	expect.Equal(t, "as pasted", owner.invite("\u200bo’neil@例え。テスト\u200e\n", "member").Email, "o'neil@例え.テスト")
	for _, email := range []string{
		"o'neil+work@example.test", "a_example.test#EXT#@tenant.example", "用户@例子.test", "josé@example.test", "a..b@carrier.example", "a.@carrier.example",
	} {
		token := issuer.sign(issuer.claims(env, "google", fields{"sub": secret.Digest(email), "email": email}))
		expect.Equal(t, "address", personOf(env, sendToken(env, "google", token, fields{"invitationToken": owner.invite(email, "member").Token})).User.Email, email)
	}
}

func inDigitsFrom(zero rune) func(string) string {
	return func(code string) string { return strings.Map(func(r rune) rune { return zero + r - '0' }, code) }
}

func TestCodesAreReadAsKeyboardsAndClipboardsDeliverThem(t *testing.T) {
	env := embedded(t)
	app := enroll(env, newPerson(env, ownerEmail).Client)
	env.IDP.Put(devidp.Account{Email: guestEmail, EmailStep: true})
	for name, deliver := range map[string]func(string) string{
		"with its line end":    func(code string) string { return code + "\r\n" },
		"from a table":         func(code string) string { return "\t" + code + "\t" },
		"in groups":            func(code string) string { return code[:3] + "\u00a0" + code[3:] },
		"as code":              func(code string) string { return "`" + code + "`" },
		"from a sentence":      func(code string) string { return "“" + code + "”." },
		"with invisible marks": func(code string) string { return "\ufeff\u202a" + code[:3] + "\u200b" + code[3:] + "\u202c" },
		"at full width":        inDigitsFrom('０'),
		"in Arabic digits":     inDigitsFrom('٠'),
		"in Persian digits":    inDigitsFrom('۰'),
	} {
		expect.Equal(t, "ours "+name, outcome(answer(env, stepOf(env, signIn(env, ownerEmail), "mfa"), deliver(app.next()))), "known")
		answer(env, stepOf(env, signIn(env, guestEmail), "email_verification"), deliver(devidp.StepCode)).Want(http.StatusOK)
	}
	shouted := strings.ToUpper(strings.ReplaceAll(app.backupCodes[0], "-", "–")) + "\n"
	expect.Equal(t, "a backup code", outcome(answer(env, stepOf(env, signIn(env, ownerEmail), "mfa"), shouted)), "known")

	verifier := secret.NewToken()
	code := apptest.Query(env.Browser().Visit(apptest.AuthorizePath(memberEmail, verifier)).Link("open")).Get("code")
	env.Client().Redeem("?code=%E2%80%8B"+code[:20]+"%0D%0A"+code[20:]+"%0A", verifier).Want(http.StatusOK)
}
