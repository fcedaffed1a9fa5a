package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/spf13/cobra"
	"golang.org/x/oauth2"

	"github.com/qubital/qubital-auth/client"
	"github.com/qubital/qubital-auth/client/desktop"
	"github.com/qubital/qubital-auth/internal/text"
)

func tokenCommand() *cobra.Command {
	return withLoginChoice(&cobra.Command{
		Use:   "token",
		Short: "Print an access token of the session that login has kept",
		RunE:  withSession(printToken),
	})
}

// printToken asks the server first, since a script that gets a dead token cannot ask for another.
func printToken(cmd *cobra.Command, app *desktop.App) error {
	server, err := client.New(client.Config{URL: app.URL()})
	if err != nil {
		return err
	}
	tokens := &checkedSource{Renewer: app.TokenSource(cmd.Context())}
	session, err := server.Session(cmd.Context(), tokens)
	if err == nil && isOutdated(tokens.last, session) {
		_, err = tokens.Renew(tokens.last)
	}
	if errors.Is(err, client.ErrUnavailable) && tokens.last != nil {
		// Services that verify offline still take it.
		warn(cmd, fmt.Errorf("the token could not be checked: %w", err))
	} else if err != nil {
		return err
	}
	switch token := tokens.last; {
	case !text.Printable(token.AccessToken):
		return errors.New("the server's token is not one line of text")
	case wantsJSON(cmd):
		return json.NewEncoder(cmd.OutOrStdout()).Encode(struct { //nolint:gosec // The command is there to print it.
			AccessToken string `json:"accessToken"`
			ExpiresIn   int64  `json:"expiresIn"`
		}{token.AccessToken, int64(time.Until(token.Expiry).Seconds())})
	default:
		_, err = fmt.Fprintln(cmd.OutOrStdout(), token.AccessToken)
		return err
	}
}

// isOutdated reports a token from before a switch of organization or a change of role.
func isOutdated(token *oauth2.Token, session client.Session) bool {
	var claims struct {
		OrganizationID string        `json:"org_id"`
		Roles          []client.Role `json:"roles"`
	}
	// The server has just accepted it.
	parsed, err := jwt.ParseSigned(token.AccessToken, []jose.SignatureAlgorithm{jose.ES256})
	if err != nil || parsed.UnsafeClaimsWithoutVerification(&claims) != nil {
		return false
	}
	now := cmp.Or(session.Organization, &client.Organization{})
	return claims.OrganizationID != now.ID || !slices.Equal(claims.Roles, now.Roles)
}

// checkedSource remembers the last token that it gave, unless that was refused and not replaced.
type checkedSource struct {
	client.Renewer
	last *oauth2.Token
}

func (s *checkedSource) Token() (_ *oauth2.Token, err error) {
	s.last, err = s.Renewer.Token()
	return s.last, err
}

func (s *checkedSource) Renew(refused *oauth2.Token) (_ *oauth2.Token, err error) {
	s.last, err = s.Renewer.Renew(refused)
	return s.last, err
}
