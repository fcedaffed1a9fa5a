package workos

import (
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/maypok86/otter/v2"
	"github.com/workos/workos-go/v4/pkg/organizations"
	"github.com/workos/workos-go/v4/pkg/usermanagement"

	"github.com/qubital/qubital-auth/internal/provider"
)

const (
	cachedNames  = 1000
	nameLifetime = 10 * time.Minute
	// A name is not worth keeping a signed-in person waiting for long.
	nameTimeout = 2 * time.Second
)

// HolderOf finds the WorkOS user with an address.
func (c *Client) HolderOf(ctx context.Context, email string) (provider.Holder, error) {
	if email == "" {
		return provider.Holder{}, nil
	}
	var found []usermanagement.User
	failed := c.call(ctx, func(ctx context.Context) (err error) {
		found, err = c.listUsers(ctx, usermanagement.ListUsersOpts{Email: email})
		return err
	})
	if failed != nil {
		return provider.Holder{}, failed.lookupError()
	}
	for _, candidate := range found {
		if strings.EqualFold(candidate.Email, email) {
			return provider.Holder{Subject: candidate.ID, Verified: candidate.EmailVerified}, nil
		}
	}
	return provider.Holder{}, nil
}

// EmailOf implements provider.Directory.
func (c *Client) EmailOf(ctx context.Context, subject string) (string, error) {
	found, failed := c.getUser(ctx, subject)
	if failed != nil && !failed.missing {
		return "", failed.lookupError()
	}
	return found.Email, nil
}

func (c *Client) getUser(ctx context.Context, subject string) (found usermanagement.User, failed *failure) {
	failed = c.call(ctx, func(ctx context.Context) (err error) {
		found, err = c.users.GetUser(ctx, usermanagement.GetUserOpts{User: url.PathEscape(subject)})
		return err
	})
	return found, failed
}

func (c *Client) listUsers(ctx context.Context, filter usermanagement.ListUsersOpts) ([]usermanagement.User, error) {
	page, err := c.users.ListUsers(ctx, filter)
	if err == nil && page.Data == nil {
		return nil, errUnreadable
	}
	return page.Data, err
}

func (c *Client) listOneUser(ctx context.Context) error {
	_, err := c.listUsers(ctx, usermanagement.ListUsersOpts{Limit: 1})
	return err
}

// Organization always asks WorkOS, and renews the name that sign-ins use.
func (c *Client) Organization(ctx context.Context, id string) (*provider.Organization, error) {
	var name string
	failed := c.call(ctx, func(ctx context.Context) (err error) {
		name, err = c.fetchOrganizationName(ctx, id)
		return err
	})
	switch {
	case failed == nil:
		c.organizationNames.Set(id, name)
		return &provider.Organization{ID: id, Name: name}, nil
	case failed.missing:
		c.organizationNames.Invalidate(id)
		return nil, nil
	default:
		return nil, failed.lookupError()
	}
}

// nameCache is an otter.Cache. A field of that type would have its code compiled
// anew in every package that can reach a Client.
type nameCache interface {
	Get(ctx context.Context, id string, loader otter.Loader[string, string]) (string, error)
	Set(id, name string) (string, bool)
	Invalidate(id string) (string, bool)
}

func newNameCache() nameCache {
	return otter.Must(&otter.Options[string, string]{
		MaximumSize:      cachedNames,
		ExpiryCalculator: otter.ExpiryWriting[string, string](nameLifetime),
	})
}

// named leaves the name empty when WorkOS does not tell.
func (c *Client) named(ctx context.Context, id string) provider.Organization {
	if id == "" {
		return provider.Organization{}
	}
	ctx, cancel := context.WithTimeout(ctx, nameTimeout)
	defer cancel()
	name, err := c.organizationNames.Get(ctx, id, otter.LoaderFunc[string, string](c.fetchOrganizationName))
	if err != nil {
		return provider.Organization{ID: id}
	}
	return provider.Organization{ID: id, Name: name}
}

func (c *Client) fetchOrganizationName(ctx context.Context, id string) (string, error) {
	organization, err := c.organizations.GetOrganization(ctx, organizations.GetOrganizationOpts{Organization: url.PathEscape(id)})
	if err == nil && organization.ID != id {
		return "", errUnreadable
	}
	return organization.Name, err
}
