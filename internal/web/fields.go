package web

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/text"
)

// maxNames bounds the work of judging one request, which anybody can send.
const maxNames = 256

var errTooManyNames = problem.Newf(problem.InvalidRequest, "A request may have at most %d fields and parameters.", maxNames)

// Fields names what a route applies, and judges whatever else a request holds.
// An unknown name is refused if it resembles one of the route's, or asks for a
// restriction. Any other is ignored, so that a newer client can talk to an
// older server. The zero value is for a route that takes nothing.
type Fields struct {
	Query, Body []string
	// Harmless names are ignored here, although they read like demands.
	Harmless []string
	// Demands are words that ask for a restriction on this route in particular.
	Demands []string
	// OAuth refuses only what resembles the route's own names, since RFC 6749 has
	// a server ignore the parameters that it does not recognize.
	OAuth bool
}

// CheckQuery is for a route that has no use for a body.
func (f Fields) CheckQuery(c echo.Context) error { return f.check(c, nil) }

// CheckForm judges the query, and a form that ReadForm returned.
func (f Fields) CheckForm(c echo.Context, form url.Values) error {
	body := make([]member, 0, len(form))
	for _, name := range slices.Sorted(maps.Keys(form)) {
		body = append(body, member{name: name, value: form.Get(name)})
	}
	return f.check(c, body)
}

// CheckAction is for an action that reads no body. It looks into one all the
// same, since that may hold a condition for the action.
func (f Fields) CheckAction(c echo.Context) error {
	content, err := readText(c)
	if err != nil {
		return err
	}
	body, isObject := objectMembers(content)
	if !isObject && IsForm(c) {
		body = encodedMembers(string(content))
	}
	return f.check(c, body)
}

// CheckNames judges unknown names whatever their values, for a route on which
// even an empty demand must not be dropped.
func (f Fields) CheckNames(names ...string) error {
	if len(names) == 0 {
		return nil
	}
	if len(names) > maxNames {
		return errTooManyNames
	}
	s := f.screen()
	for _, name := range names {
		sent := termOf(name)
		if _, resembles := s.resembled(sent); !s.isHarmless(sent) && (resembles || sent.restricts() || sent.has(f.Demands)) {
			return f.Unknown(name)
		}
	}
	return nil
}

// Unknown returns the refusal of a name, with the nearest of the route's own.
func (f Fields) Unknown(name string) error {
	own := slices.Concat(f.Body, f.Query)
	if nearest := f.screen().nearest(termOf(name)); nearest != "" {
		return problem.Newf(problem.InvalidRequest, "%s is not understood here. Did you mean %s?", ShownName(name), nearest)
	}
	if len(own) == 0 {
		return problem.Newf(problem.InvalidRequest, "%s cannot be applied here. This request takes no options.", ShownName(name))
	}
	return problem.Newf(problem.InvalidRequest, "%s cannot be applied here. This request takes only: %s.", ShownName(name), strings.Join(own, ", "))
}

func (f Fields) check(c echo.Context, body []member) error {
	r := c.Request()
	query := encodedMembers(r.URL.RawQuery)
	switch count := len(query) + len(body); {
	case count == 0:
		return nil
	case count > maxNames:
		return errTooManyNames
	}
	s := &screen{Fields: f, method: r.Method, pathValues: c.ParamValues(), given: map[string]string{}}
	inBody, err := s.note(body, f.Body)
	if err != nil {
		return err
	}
	inQuery, err := s.note(query, f.Query)
	if err != nil || len(inBody)+len(inQuery) == 0 {
		return err
	}
	s.learnTerms()
	// An action may be sent the very object that it acts on, whose roles and dates ask for nothing.
	isCopy := len(f.Body) == 0 && slices.ContainsFunc(body, func(m member) bool {
		return (m.name == "id" || m.name == "userId") && slices.Contains(s.pathValues, m.value)
	})
	for _, m := range inBody {
		if isCopy && !termOf(m.name).has(conditions) {
			continue
		}
		if err := s.judge(m, f.Query, "query string"); err != nil {
			return err
		}
	}
	for _, m := range inQuery {
		if err := s.judge(m, f.Body, "body"); err != nil {
			return err
		}
	}
	return nil
}

// screen is Fields at work on one request.
type screen struct {
	Fields
	own, harmless []term

	method     string
	pathValues []string
	// given holds the values that the route will apply.
	given map[string]string
}

func (f Fields) screen() *screen {
	s := &screen{Fields: f}
	s.learnTerms()
	return s
}

// learnTerms is needed only to judge an unknown name, which few requests have.
func (s *screen) learnTerms() {
	for _, name := range slices.Concat(s.Body, s.Query) {
		s.own = append(s.own, termOf(name))
	}
	for _, name := range s.Harmless {
		s.harmless = append(s.harmless, termOf(name))
	}
}

// note records the members that are known, and returns the others.
func (s *screen) note(members []member, known []string) (unknown []member, err error) {
	for _, m := range members {
		if !slices.Contains(known, m.name) {
			unknown = append(unknown, m)
			continue
		}
		if earlier, repeated := s.given[m.name]; repeated && earlier != m.value {
			return nil, problem.Newf(problem.InvalidRequest, "%s must be given only once.", m.name)
		}
		s.given[m.name] = m.value
	}
	return unknown, nil
}

// judge refuses an unknown member that asks for something. The route reads the
// names in elsewhere from another place than the member's.
func (s *screen) judge(m member, elsewhere []string, place string) error {
	sent := termOf(m.name)
	if m.value == "" || s.isHarmless(sent) || slices.Contains(s.pathValues, m.value) {
		return nil
	}
	right, resembles := s.resembled(sent)
	switch applied, isGiven := s.given[right.name]; {
	case !resembles:
	case isGiven && applied == m.value:
		return nil
	// Only in an edit does false differ from saying nothing.
	case !isGiven && m.value == "false" && s.method != http.MethodPatch:
		return nil
	// Beside code, mode is a word of its own.
	case isGiven && !sent.respells(right) && !right.restricts():
	case slices.Contains(elsewhere, right.name):
		return problem.Newf(problem.InvalidRequest, "%s is not read where it was sent. Give %s in the %s.", ShownName(m.name), right.name, place)
	default:
		return s.Unknown(m.name)
	}
	if s.OAuth {
		return nil
	}
	if s.demands(sent, m.value) {
		return s.Unknown(m.name)
	}
	return s.judgeWrapped(m)
}

// judgeWrapped finds a restriction of the route's own that was put one level too deep.
func (s *screen) judgeWrapped(wrapper member) error {
	for _, m := range wrapper.members() {
		sent := termOf(m.name)
		i := slices.IndexFunc(s.own, sent.respells)
		if i >= 0 && s.given[s.own[i].name] != m.value && s.demands(sent, m.value) {
			return problem.Newf(problem.InvalidRequest, "%s is not read inside %s. Give %s at the top of the body.", ShownName(m.name), ShownName(wrapper.name), s.own[i].name)
		}
	}
	return nil
}

func (s *screen) isHarmless(sent term) bool {
	return slices.ContainsFunc(s.harmless, sent.respells) || sent.informs() && !slices.ContainsFunc(s.own, sent.respells)
}

func (s *screen) demands(sent term, value string) bool {
	switch {
	case value == "":
		return false
	case sent.has(s.Demands), sent.has(allowances) && slices.Contains(slices.Concat(switchedOff, shutOut), strings.ToLower(value)):
		return true
	case value == "false":
		return false
	case sent.restricts():
		return true
	case s.method == http.MethodGet:
		return false
	default:
		return sent.has(conditions) || sent.has(refusals) && sent.has(mail) ||
			sent.key == "state" && slices.Contains(shutOut, strings.ToLower(value)) ||
			sent.has([]string{"device", "session"}) && value == "all"
	}
}

// resembled returns the route's own name that sent is a spelling of, or a slip for.
func (s *screen) resembled(sent term) (term, bool) {
	for _, alike := range []func(term) bool{func(own term) bool { return own.squashed == sent.squashed }, sent.respells, sent.mistypes} {
		if i := slices.IndexFunc(s.own, alike); i >= 0 {
			return s.own[i], true
		}
	}
	return term{}, false
}

// nearest is for advice, and so may go further than resembled: to a shared word.
func (s *screen) nearest(sent term) string {
	if right, resembles := s.resembled(sent); resembles {
		return right.name
	}
	if i := slices.IndexFunc(s.own, func(own term) bool { return own.has(sent.words) }); i >= 0 {
		return s.own[i].name
	}
	names := slices.Concat(s.Body, s.Query)
	if i := text.Nearest(ShownName(sent.name), names); i >= 0 {
		return names[i]
	}
	return ""
}
