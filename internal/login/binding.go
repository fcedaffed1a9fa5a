package login

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/qubital/qubital-auth/internal/account"
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/oauth"
	"github.com/qubital/qubital-auth/internal/problem"
	"github.com/qubital/qubital-auth/internal/store"
	"github.com/qubital/qubital-auth/session"
)

// An app binds its refresh token to a key by sending a DPoP proof with the
// request that gets its tokens, in whichever flow.

var (
	errProofReplayed = problem.New(problem.InvalidDPoPProof, "The DPoP proof was already used. Make a new one, with a new jti, for each request.")
	errOtherKey      = problem.New(problem.InvalidGrant, "The code needs a DPoP proof made with the key that dpop_jkt named.")
)

// ErrProofRequired refuses a request for tokens that has no proof.
var ErrProofRequired = problem.New(problem.InvalidDPoPProof, "This client has require_dpop, so the request needs a DPoP proof.")

// SpendProof lets a proof work once on all replicas together. It goes by the
// database, since a refresh must work while Redis is down.
func (p *Pipeline) SpendProof(ctx context.Context, proof oauth.Proof) error {
	_, err := p.proofs.Do(ctx, &proof)
	if errors.Is(err, store.ErrNotFound) {
		return errProofReplayed
	}
	return err
}

// spendProofs returns those that were fresh. Of copies that arrive together, that is the first.
func (p *Pipeline) spendProofs(ctx context.Context, proofs []*oauth.Proof) (map[*oauth.Proof]struct{}, error) {
	ids := make([]string, len(proofs))
	for i, proof := range proofs {
		ids[i] = proof.ID
	}
	fresh, err := store.Get(ctx, p.Store, func(tx Tx) ([]string, error) { return tx.SpendProofs(ctx, ids) })
	spent := make(map[*oauth.Proof]struct{}, len(fresh))
	for _, id := range fresh {
		spent[proofs[slices.Index(ids, id)]] = struct{}{}
	}
	return spent, err
}

// checkKey holds a request for tokens to its client's require_dpop.
func checkKey(client config.Client, device session.Device) error {
	if client.RequireDPoP && device.KeyThumbprint == "" {
		return ErrProofRequired
	}
	return nil
}

// noteDevice keeps what an app says of itself until its session is made, which
// may be some steps later. It comes before anything is spent.
func (p *Pipeline) noteDevice(a *attempt, device session.Device) error {
	if a.inPages() {
		return nil
	}
	if app := a.request.App; app != nil && app.KeyThumbprint != "" && app.KeyThumbprint != device.KeyThumbprint {
		return errOtherKey
	}
	a.device = session.Device{Name: cmp.Or(device.Name, a.device.Name), KeyThumbprint: cmp.Or(device.KeyThumbprint, a.device.KeyThumbprint)}
	client, _ := p.Issuer.Client(a.clientID)
	return checkKey(client, a.device)
}

// redeliver answers a repeat of the request that made a bound session. The key
// shows that it is the app's own, whose answer was lost. Any other request is
// left unanswered, for the caller to go on with.
func (p *Pipeline) redeliver(ctx context.Context, a *attempt, device session.Device) (_ Result, answered bool, _ error) {
	if !a.isOver() || device.KeyThumbprint == "" {
		return Result{}, false, nil
	}
	made, err := p.Sessions.Get(ctx, a.sessionID)
	if err != nil {
		return Result{}, problem.IsFault(err), err
	}
	credentials, holdsKey, err := p.Sessions.Reissue(made, device.KeyThumbprint)
	if !holdsKey || err != nil {
		return Result{}, holdsKey, err
	}
	result := a.result()
	err = p.Store.Direct(ctx, func(tx Tx) error {
		owner, err := tx.AccountByID(ctx, made.UserID)
		if err != nil {
			return err
		}
		result.User, result.Credentials = owner.User, credentials
		memberships, err := tx.MembershipsOfUser(ctx, made.UserID)
		if i := slices.IndexFunc(memberships, func(m account.Membership) bool { return m.ID == made.OrganizationID }); i >= 0 {
			result.Membership = memberships[i]
		}
		return err
	})
	return result, true, err
}
