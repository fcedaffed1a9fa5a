page: docs/sessions.md
claims:
  - says: after `session.idle` without use, or `session.lifetime` after the person signed in
    guards:
      - name: session-idle
        file: session/manager.go
        at: now.Sub(s.LastUsedAt) >= m.opts.Idle
        becomes: false
        tests: [TestSessionsEndWhenIdleAndWhenOld]
      - name: session-idle-at-refresh
        file: session/refresh.go
        at: now.Add(-m.opts.Idle)
        becomes: time.Unix(0, 0)
        tests: [TestSessionsEndWhenIdleAndWhenOld]
      - name: session-lifetime
        file: session/manager.go
        at: '!now.Before(s.ExpiresAt)'
        becomes: false
        tests: [TestSessionsEndWhenIdleAndWhenOld]

  - says: whose lifetime counts from the browser's sign-in
    guards:
      - name: handoff-keeps-lifetime
        file: internal/login/handoff.go
        at: parent.ExpiresAt
        becomes: time.Time{}
        tests: [TestSessionsEndWhenIdleAndWhenOld]

  - says: A user has at most `session.max_per_user` sessions
    see: [sessions-per-user, sessions-per-user-at-handoff]

  - says: Cookies are HttpOnly. When `public_url` is https they are also Secure
    guards:
      - name: cookies-http-only
        file: broker/cookies.go
        at: 'HttpOnly: «true»'
        becomes: false
        tests: [TestCookiesFollowPublicURL]
      - name: cookies-secure
        file: broker/cookies.go
        at: 'Secure: «secure»'
        becomes: false
        tests: [TestCookiesFollowPublicURL]

  - says: the refresh token only in the cookie `qubital_refresh`
    guards:
      - name: split-refresh-in-cookie
        file: broker/signin_deliver.go
        at: delivery == config.DeliveryTokens
        becomes: true
        tests: [TestASplitRefreshTokenNeverAppearsInABody]

  - says: valid for `session.access_token_ttl`
    see: [access-token-expiry]
    guards:
      - name: access-token-within-session
        file: session/issue.go
        at: min(m.opts.AccessTokenTTL, remaining)
        becomes: m.opts.AccessTokenTTL
        tests: [TestSessionsEndWhenIdleAndWhenOld]

  - says: or from more than 16 rotations back
    guards:
      - name: refresh-16-rotations
        file: session/refresh.go
        at: stampSize * rememberedRotations
        becomes: 1 << 20
        tests: [TestARefreshTokenFromMoreThan16RotationsBackHasNoGrace]

  - says: is retried for 36 hours
    guards:
      - name: sign-out-36-hours
        file: internal/jobs/signout/signout.go
        at: 'MaxAge: «maxAge»'
        becomes: 1000 * time.Hour
        tests: [TestSignOutsThatNoReplicaCanSendEndAtTheAgeLimit]

  - says: It drops everything if it missed entries, if the last entry that it read has changed or gone, or if the database was restarted, failed over or restored.
    see: [feed-went-back, feed-rewritten, database-replaced]
    guards:
      - name: cache-dropped-after-a-gap
        file: session/feed.go
        at: changes.Position-m.feed.position != int64(len(changes.UserIDs))
        becomes: false
        tests: [TestAReplicaThatMissedChangesForgetsEverything]

  - says: A replica trusts its cache for 900 ms
    guards:
      - name: cache-trusted-900-ms
        file: session/feed.go
        at: began + «trustFor»
        becomes: 3 * time.Second
        tests: [TestAReplicaCutOffFromTheDatabaseStopsTrustingItsCache]

  - says: A read counts only if its server takes writes
    see: [reads-prove-the-primary]

  - says: The cache holds at most `session.cache_size` credentials.
    guards:
      - name: cache-size
        file: session/cache.go
        at: 'MaximumSize: «size»'
        becomes: 1 << 20
        tests: [TestTheCacheKeepsToItsSize]

  - says: A last use is written at most once in five minutes
    guards:
      - name: last-use-once-for-all-replicas
        file: session/touch.go
        at: now.Add(-m.touchInterval())
        becomes: now
        tests: [TestReplicasBetweenThemStoreALastUseOnceInFiveMinutes]

  - says: takes at most eight of the database's connections
    guards:
      - name: check-connections
        file: internal/store/batch/batch.go
        at: b.runners == maxRunners
        becomes: false
        tests: [TestABacklogTakesOnlyAFewConnections]
