package admin_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/listing"
	"github.com/qubital/qubital-auth/internal/store/sqlstore"
	"github.com/qubital/qubital-auth/internal/testkit/apptest"
	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

func TestUsersAreFoundByAnyPartOfAnAddressOrName(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		o := start(t, stores)
		const inside, named, first, second = "the.lab@bücher.test", "x_y@example.test", "lab@example.test", "Labs@example.test"
		id := o.createUser(inside, "")
		o.createUser(named, "Demo Lab 100%")
		o.createUser(second, "Lab Two")
		o.createUser(first, "")

		for query, want := range map[string][]string{
			"q=LAB":                          {first, second, inside, named},
			"q=lab&by=email":                 {first, second, inside},
			"q=lab&by=name":                  {second, named},
			"q=@example":                     {named, second, first},
			"q=@xn--bcher-kva.test":          {inside},
			"q=_":                            {named},
			"q=%25":                          {named},
			"q=%5C":                          nil,
			"q=%00":                          nil,
			"q=" + strings.Repeat("a", 3000): nil,
			"q=" + id:                        {inside},
			"q=":                             {first, second, inside, named},
		} {
			wantList(t, query, walk[item](o, "/users?match=anywhere&limit=1&"+query), emailOf, want...)
		}
		o.get("/users?match=fuzzy").WantRefusal(problem.InvalidRequest, "match")
		o.signedInVisitor().open("/admin/users?q=lab").WantText(inside).WantText(named)
	})
}

func TestOrganizationsOfOneNameAreToldApart(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		o := start(t, stores)
		owner := o.createUser("owner@example.test", "")
		one, other := o.createOrganization("Demo Works", owner), o.createOrganization("Demo Works", o.createUser("other@example.test", ""))
		o.join(other, "owner@example.test")
		short := func(id string) string { return id[len(id)-listing.ShortIDLength:] }
		v := o.signedInVisitor()
		for _, path := range []string{"/admin/organizations?q=works", "/admin/users/" + owner, "/admin/audit"} {
			v.open(path).Want(http.StatusOK).WantText("Demo Works " + short(one)).WantText("Demo Works " + short(other))
		}
		if found := v.open("/admin/organizations?q=" + short(other)).TextOf("organizations"); strings.Contains(found, short(one)) || !strings.Contains(found, short(other)) {
			t.Errorf("got %s, want the one with that id", found)
		}
		v.open("/admin/organizations?q=" + short(one)).WantText("owner@example.test")
	})
}

func TestASearchThatRunsOutOfTimeSaysWhereToGoOn(t *testing.T) {
	t.Parallel()
	apptest.EachStore(t, func(t *testing.T, stores apptest.Option) {
		o := start(t, stores)
		o.SQL().MustExec(`
			WITH RECURSIVE n (i) AS (SELECT 100001 UNION ALL SELECT i + 1 FROM n WHERE i < 110001)
			INSERT INTO organizations (id, name, require_mfa, created_at) SELECT 'id' || i, 'Works ' || i, FALSE, created_at FROM n, users WHERE users.id = $1`,
			o.createUser("owner@example.test", ""))
		now := time.Now()
		slow, err := sqlstore.Open(sqlstore.Options{URL: o.Config.DatabaseURL, MaxConnections: 1, Now: func() time.Time {
			now = now.Add(listing.ScanTime)
			return now
		}})
		expect.NoError(t, err)
		defer slow.Close()
		scanAfter := func(position listing.Position) listing.Scan[listing.Organization] {
			found, err := store.Get(t.Context(), sqlstore.As[listing.Tx](slow), func(tx listing.Tx) (listing.Scan[listing.Organization], error) {
				return tx.ScanOrganizations(t.Context(), listing.Search{Text: " 11000", After: position, Limit: 10})
			})
			expect.NoError(t, err)
			return found
		}
		nameOf := func(row listing.Organization) string { return row.Name }
		first := scanAfter(listing.Position{})
		rest := scanAfter(first.StoppedAt)
		wantList(t, "in time", first.Rows, nameOf, "Works 110000")
		wantList(t, "afterwards", rest.Rows, nameOf, "Works 110001")
		if rest.StoppedAt != (listing.Position{}) {
			t.Error("the end of the table is taken for a stop")
		}
	})
}
