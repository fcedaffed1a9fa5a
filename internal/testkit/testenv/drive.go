package testenv

import (
	"context"
	"errors"
	"strings"

	"github.com/chromedp/cdproto"
	"github.com/chromedp/chromedp"
)

// Drive takes steps in a [Browser]'s tab, each as [Read] does.
func Drive(t T, tab context.Context, steps ...chromedp.Action[chromedp.Void]) { //nolint:revive // A test's T comes first.
	t.Helper()
	for _, step := range steps {
		Read(t, tab, step)
	}
}

// Read returns the result of an action in a [Browser]'s tab, and ends the test if it fails.
//
// Chromium voids the ids of all nodes when a page has been parsed. An action that
// found its element just before that fails without having done anything, so it is taken again.
func Read[V any](t T, tab context.Context, action chromedp.Action[V]) V { //nolint:revive // A test's T comes first.
	t.Helper()
	value, err := chromedp.Run(tab, action)
	for isStaleNode(err) && tab.Err() == nil {
		value, err = chromedp.Run(tab, action)
	}
	must(t, err)
	return value
}

func isStaleNode(err error) bool {
	refusal, ok := errors.AsType[*cdproto.Error](err)
	return ok && strings.Contains(strings.ToLower(refusal.Message), "node with given id")
}
