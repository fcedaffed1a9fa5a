package broker

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/qubital/qubital-auth/internal/budget"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/session"
)

const (
	// downloadsPerHour is low because each reads all of a user's events.
	downloadsPerHour = 10
	// downloadTimeout replaces the server's own, which a large file on a slow line would exceed.
	downloadTimeout = 5 * time.Minute
	// downloadBuffer holds most people's whole file, so that a failure can still be shown as a page.
	downloadBuffer = 256 << 10
)

func (s *server) downloadsByUser() routeBudget {
	downloads := budget.New(budget.PerHour(downloadsPerHour))
	return s.byUser(func(c echo.Context, userID string, handler echo.HandlerFunc) error {
		if err := downloads.Spend(userID, s.Now()); err != nil {
			refusal := problem.Newf(problem.RateLimited, "You can download your data %d times an hour. Try again later.", downloadsPerHour)
			refusal.RetryAfter = problem.From(err).RetryAfter
			return refusal
		}
		return handler(c)
	})
}

func (s *server) downloadForm(c echo.Context, current session.Session, _ url.Values) error {
	// Not a deadline, which would lift the store's own from each statement.
	ctx, cancel := context.WithCancel(contextOf(c))
	defer cancel()
	defer time.AfterFunc(downloadTimeout, cancel).Stop()

	data, err := s.Users.PersonalData(ctx, current.UserID)
	if err != nil {
		return err
	}
	factor, err := s.exportSecondFactor(ctx, current)
	if err != nil {
		return err
	}
	now, connection := s.Now(), http.NewResponseController(c.Response())
	_ = connection.SetWriteDeadline(time.Now().Add(downloadTimeout)) // Where it cannot be set, the server's own stays.
	file := bufio.NewWriterSize(attachment{c.Response(), "account-" + now.UTC().Format(time.DateOnly) + ".json"}, downloadBuffer)

	err = writeOpenObject(file, exportProfile(data, factor, now))
	if err == nil {
		err = writeList(file, "sessions", data.Sessions, exportSession)
	}
	if err == nil {
		err = writeList(file, "events", data.Events, exportEvent)
	}
	if err == nil {
		_, _ = file.WriteString(",\n  \"complete\": true\n}\n") // Flush reports any failure.
		err = file.Flush()
	}
	if err != nil && c.Response().Committed {
		// The answer can then not be ended in good order, so the browser reports a failed download.
		return errors.Join(err, connection.SetWriteDeadline(time.Unix(1, 0)))
	}
	return err
}

// attachment makes a response a file with its first byte, and leaves it free for a page until then.
type attachment struct {
	response *echo.Response
	name     string
}

func (a attachment) Write(content []byte) (int, error) {
	if !a.response.Committed {
		a.response.Header().Set(echo.HeaderContentType, echo.MIMEApplicationJSON)
		a.response.Header().Set(echo.HeaderContentDisposition, `attachment; filename="`+a.name+`"`)
	}
	return a.response.Write(content)
}

// writeOpenObject leaves out the closing brace, so that more members can follow.
func writeOpenObject(file *bufio.Writer, profile exportedProfile) error {
	encoded, err := json.MarshalIndent(profile, "", "  ")
	if err == nil {
		_, err = file.WriteString(strings.TrimSuffix(string(encoded), "\n}"))
	}
	return err
}

// writeList adds a member to the open object, with one row on each line.
func writeList[Row, View any](file *bufio.Writer, name string, rows iter.Seq2[Row, error], view func(Row) View) error {
	if _, err := fmt.Fprintf(file, ",\n  %q: [", name); err != nil {
		return err
	}
	separator := ""
	for row, err := range rows {
		if err != nil {
			return err
		}
		encoded, err := json.Marshal(view(row))
		if err == nil {
			_, err = fmt.Fprintf(file, "%s\n    %s", separator, encoded)
		}
		if err != nil {
			return err
		}
		separator = ","
	}
	_, err := file.WriteString("\n  ]")
	return err
}
