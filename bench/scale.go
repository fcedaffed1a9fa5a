package main

import (
	"context"
	"fmt"
)

func measureScale(ctx context.Context, l *lab) findings {
	const work = "Ten times the users and sessions"
	small, large := l.small(ctx), l.large(ctx)
	onSmall, onLarge := l.startReplica(small), l.startReplica(large)
	defer onSmall.Stop()
	defer onLarge.Stop()
	name := func(data *dataset) string { return fmt.Sprintf("%s sessions", grouped(float64(data.sessions))) }

	refresh := l.compare(ctx, "Refresh at scale", refreshes(name(small), onSmall, small), refreshes(name(large), onLarge, large))
	signIn := l.compare(ctx, "Sign-in at scale", l.returningUsers(connections, name(small), onSmall, small), l.returningUsers(connections, name(large), onLarge, large))
	return findings{figures: append(signIn, refresh...), headlines: []headline{
		noted(work, "sign-in rate ÷ that on the small database", asRatio, signIn[1].rate/signIn[0].rate),
		noted(work, "refresh rate ÷ that on the small database", asRatio, refresh[1].rate/refresh[0].rate),
	}}
}
