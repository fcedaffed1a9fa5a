// Package problem is the vocabulary of refusals: a stable code, the HTTP status
// that goes with it, a detail for the caller and a cause for the log.
package problem

import (
	"errors"
	"fmt"
	"time"
)

// Error is a refusal that may be shown to whoever made the request.
type Error struct {
	Code Code
	// Detail is public, and says what to do.
	Detail string
	// format and args are what Newf made Detail of.
	format string
	args   []any
	// Fields names each bad field of a ValidationFailed.
	Fields []Field
	// RetryAfter is how long to wait after a RateLimited.
	RetryAfter time.Duration
	// LoginURL, if any, is where a browser can put the refusal right.
	LoginURL string
	// Challenge, if any, replaces the usual WWW-Authenticate of a 401.
	Challenge string
	// Cause is logged and never sent, so it must hold no secret either.
	Cause error
}

// Field is one bad field of a request.
type Field struct {
	Name   string `json:"field"`
	Detail string `json:"detail"`
}

// New returns a refusal with a public detail.
func New(code Code, detail string) *Error {
	return &Error{Code: code, Detail: detail}
}

// Newf is New with a formatted detail.
func Newf(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Detail: fmt.Sprintf(format, args...), format: format, args: args}
}

// Wording returns Detail as a message and its arguments, for a page to translate.
func (e *Error) Wording() (message string, args []any) {
	if e.format == "" || fmt.Sprintf(e.format, e.args...) != e.Detail {
		return e.Detail, nil
	}
	return e.format, e.args
}

// Wrap returns a refusal with a private cause.
func Wrap(cause error, code Code, detail string) *Error {
	return &Error{Code: code, Detail: detail, Cause: cause}
}

// StoreDown reports a store that failed to answer.
func StoreDown(cause error) *Error {
	return Wrap(cause, Unavailable, "The service is briefly unavailable. Try again in a moment.")
}

// Limited reports a rate limit that lifts after wait.
func Limited(wait time.Duration) *Error {
	return &Error{Code: RateLimited, Detail: "Too many attempts. Wait a little, then try again.", RetryAfter: wait}
}

// WithLoginURL returns a copy, since refusals are shared.
func (e *Error) WithLoginURL(link string) *Error {
	copied := *e
	copied.LoginURL = link
	return &copied
}

func (e *Error) Error() string {
	if e.Cause == nil {
		return fmt.Sprintf("%s: %s", e.Code, e.Detail)
	}
	return fmt.Sprintf("%s: %v", e.Code, e.Cause)
}

func (e *Error) Unwrap() error { return e.Cause }

// From returns the refusal in err's chain. Any other error is a fault of ours,
// and becomes an Internal that reveals nothing.
func From(err error) *Error {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal
	}
	return Wrap(err, Internal, "Something went wrong on our side. Try again, and quote the request id if it persists.")
}

// Is reports whether err is a refusal with the given code.
func Is(err error, code Code) bool {
	return err != nil && From(err).Code == code
}

// IsFault reports whether err blames this service or one behind it, and so says
// nothing about the caller's credentials.
func IsFault(err error) bool {
	return err != nil && From(err).Code.Status() >= 500
}
