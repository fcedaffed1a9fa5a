package admin

import (
	"cmp"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/secret"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/internal/store/listing"
)

// match says where a search looks for its text. The API's default is the start,
// which an index answers, and the pages' is anywhere.
type match string

const (
	atStart  match = "start"
	anywhere match = "anywhere"
)

func readSearch(c echo.Context, byDefault match, filters ...string) (listing.Search, match, error) {
	query, limit, err := readListQuery(c, append(filters, "q", "match")...)
	if err != nil {
		return listing.Search{}, "", err
	}
	by, where := query.Get("by"), cmp.Or(match(query.Get("match")), byDefault)
	search := listing.Search{Text: query.Get("q"), ByName: by == "name", ByBoth: by == "", Limit: limit}
	if by != "" && by != "email" && by != "name" {
		return search, "", problem.New(problem.InvalidRequest, "by must be email or name.")
	}
	if where != atStart && where != anywhere {
		return search, "", problem.New(problem.InvalidRequest, "match must be start or anywhere.")
	}
	if query.Get("after") == "" {
		return search, where, nil
	}
	decoded, valid := secret.Decode(query.Get("after"))
	key, id, whole := strings.Cut(string(decoded), "\n")
	if !valid || !whole {
		return search, "", errBadCursor
	}
	search.After = listing.Position{SortKey: key, SortID: id}
	return search, where, nil
}

func cursorAt(position listing.Position) string {
	return secret.Encode([]byte(position.SortKey + "\n" + position.SortID))
}

func (s *server) searchUsers(c echo.Context, byDefault match) (list[userView], error) {
	search, where, err := readSearch(c, byDefault, "by")
	if err != nil {
		return list[userView]{}, err
	}
	found, err := store.Get(contextOf(c), s.Store, func(tx Tx) (found listing.Scan[listing.User], err error) {
		if where == anywhere {
			return tx.ScanUsers(contextOf(c), search)
		}
		found.Rows, err = tx.SearchUsers(contextOf(c), search)
		return found, err
	})
	return pageOf(found.Rows, search.Limit,
		func(row listing.User) userView { return viewUser(row.User) },
		func(row listing.User) string { return cursorAt(row.Position) }).stoppedAt(found.StoppedAt), err
}

func searchOrganizations[Item any](s *server, c echo.Context, byDefault match, view func(listing.Organization) Item) (list[Item], error) {
	search, where, err := readSearch(c, byDefault)
	if err != nil {
		return list[Item]{}, err
	}
	found, err := store.Get(contextOf(c), s.Store, func(tx Tx) (found listing.Scan[listing.Organization], err error) {
		if where == anywhere {
			return tx.ScanOrganizations(contextOf(c), search)
		}
		found.Rows, err = tx.SearchOrganizations(contextOf(c), search)
		return found, err
	})
	return pageOf(found.Rows, search.Limit, view, func(row listing.Organization) string { return cursorAt(row.Position) }).stoppedAt(found.StoppedAt), err
}

func (l list[Item]) stoppedAt(position listing.Position) list[Item] {
	if position != (listing.Position{}) {
		l.Next, l.Unfinished = cursorAt(position), true
	}
	return l
}
