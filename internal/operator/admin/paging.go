package admin

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/web"
)

const (
	defaultPageSize = 50
	maxPageSize     = 200
)

var errBadCursor = problem.New(problem.InvalidRequest, "after must be the next of an earlier page.")

// list is one page of a list.
type list[Item any] struct {
	Items []Item `json:"items"`
	// Next is empty on the last page.
	Next string `json:"next,omitzero"`
	// Unfinished marks a search that ran out of time before it had filled the page.
	Unfinished bool `json:"unfinished,omitzero"`
}

// pageOf takes rows that were read with a limit one above the page's size.
func pageOf[Row, Item any](rows []Row, limit int, view func(Row) Item, cursor func(Row) string) list[Item] {
	if len(rows) < limit {
		return list[Item]{Items: each(rows, view)}
	}
	return list[Item]{Items: each(rows[:limit-1], view), Next: cursor(rows[limit-2])}
}

// order says how the cursor of a later item compares with that of an earlier one.
type order int

const (
	descending order = -1
	ascending  order = 1
)

// pageOfAll is for a short list that is read whole, and is one page unless the
// query has a limit. Its items are sorted by cursor.
func pageOfAll[Item any](c echo.Context, items []Item, sorted order, cursor func(Item) string) (list[Item], error) {
	if err := (web.Fields{Query: []string{"after", "limit"}, Demands: web.ListFilters}).CheckQuery(c); err != nil {
		return list[Item]{}, err
	}
	if after := c.QueryParam("after"); after != "" {
		items = slices.DeleteFunc(items, func(item Item) bool { return order(cmp.Compare(cursor(item), after)) != sorted })
	}
	size, err := strconv.Atoi(cmp.Or(c.QueryParam("limit"), strconv.Itoa(len(items)+1)))
	switch {
	case err != nil || size < 1:
		return list[Item]{}, problem.New(problem.InvalidRequest, "limit must be a number from 1 up.")
	case size >= len(items):
		return list[Item]{Items: items}, nil
	default:
		return list[Item]{Items: items[:size], Next: cursor(items[size-1])}, nil
	}
}

// readListQuery returns a list's parameters, and how many rows to read. It
// refuses a filter that it does not know, which would otherwise match everything.
func readListQuery(c echo.Context, filters ...string) (query url.Values, limit int, err error) {
	if query, err = web.ReadQuery(c); err != nil {
		return nil, 0, err
	}
	known := append([]string{"after", "limit"}, filters...)
	for _, name := range slices.Sorted(maps.Keys(query)) {
		if name != doneParameter && !slices.Contains(known, name) {
			return nil, 0, web.Fields{Query: known}.Unknown(name)
		}
		query.Set(name, strings.TrimSpace(query.Get(name)))
	}
	size, err := strconv.Atoi(cmp.Or(query.Get("limit"), strconv.Itoa(defaultPageSize)))
	if err != nil || size < 1 || size > maxPageSize {
		return nil, 0, problem.Newf(problem.InvalidRequest, "limit must be a number from 1 to %d.", maxPageSize)
	}
	return query, size + 1, nil
}
