page: docs/second-factor.md
claims:
  - says: A sign-in in the last 10 minutes
    guards:
      - name: factor-enroll-ten-minutes
        file: internal/account/authenticator.go
        at: '!f.signedInWithin(RecentSignIn, actor, factor)'
        becomes: false
        tests: [TestChangingTheFactorNeedsARecentSignInOrACode]

  - says: within 20 minutes of that sign-in
    guards:
      - name: factor-confirm-20-minutes
        file: internal/account/authenticator.go
        at: '!f.signedInWithin(2*RecentSignIn, actor, factor)'
        becomes: false
        tests: [TestOnlyTheSessionThatBeganASetUpSeesItsSecret]

  - says: The same sign-in, or a code of either kind
    guards:
      - name: factor-change-ten-minutes
        file: internal/account/factors.go
        at: f.signedInWithin(RecentSignIn, actor, factor)
        becomes: true
        tests: [TestChangingTheFactorNeedsARecentSignInOrACode]

  - says: Ten wrong codes with no right one between them, from any steps or addresses, lock the user's codes until an hour after the first
    guards:
      - name: factor-ten-wrong-codes
        file: internal/account/factor_verify.go
        at: factor.Failures >= maxFactorFailures
        becomes: false
        tests: [TestWrongCodesAreLimitedPerUser]
      - name: factor-locked-for-an-hour
        file: internal/account/factor_verify.go
        at: '>= «factorWindow»'
        becomes: 5 * time.Minute
        tests: [TestALockedFactorStaysLockedForTheHour]

  - says: An owner who has a factor can set `requireMfa`.
    guards:
      - name: require-mfa-of-the-owner
        file: internal/account/organizations.go
        at: '!actor.Operator && !actor.SecondFactor'
        becomes: false
        tests: [TestOrganizationRequiresAFactor]
      - name: require-mfa-at-routes
        file: internal/account/organizations.go
        at: organization.RequireMFA && !actor.SecondFactor
        becomes: false
        tests: [TestOrganizationRequiresAFactor]
      - name: require-mfa-at-check
        file: internal/store/sqlstore/standings.go
        at: '`SELECT `+column+` AS asked, `+«standingColumns»'
        becomes: standingColumns[:len(standingColumns)-len("), '') AS role")]+" OR m.organization_id = sessions.organization_id AND m.user_id = sessions.user_id), '') AS role"
        tests: [TestOrganizationRequiresAFactor]
      - name: require-mfa-at-sign-in
        file: internal/login/login.go
        at: admission.Membership.RequireMFA
        becomes: false
        tests: [TestOrganizationRequiresAFactor]
      - name: require-mfa-keeps-factor
        file: internal/account/factor_remove.go
        at: membership.RequireMFA
        becomes: false
        tests: [TestOrganizationRequiresAFactor]

  - says: which passed the existing factor if there is one
    guards:
      - name: passkey-needs-the-factor
        file: internal/account/passkeys.go
        at: '!f.signedInWithin(RecentSignIn+ChallengeTTL, actor, factor)'
        becomes: false
        tests: [TestChangingPasskeysNeedsARecentSignInThatPassedTheFactor]

  - says: The code stops working if its passkey is removed.
    guards:
      - name: passkey-code-dies-with-passkey
        file: internal/login/step.go
        at: p.checkPasskeyKept(ctx, s.passed.proof); «err != nil»
        becomes: false
        tests: [TestACodeDiesWithThePasskeyThatGaveIt]

  - says: up to 20 passkeys
    guards:
      - name: passkeys-twenty
        file: internal/account/passkeys.go
        at: 'len(passkeys) >= maxPasskeys'
        becomes: false
        tests: [TestAUserHasAtMostTwentyPasskeys]

  - says: A name has at most 60 characters.
    guards:
      - name: passkey-name-size
        file: internal/account/passkeys.go
        at: 'utf8.RuneCountInString(name) > MaxPasskeyName'
        becomes: false
        tests: [TestSeveralPasskeysAreAddedRenamedAndRemoved]

  - says: It never replaces the ones just shown.
    guards:
      - name: backup-codes-survive-a-reload
        file: internal/account/backup_codes.go
        at: 'replaces != "" && replaces != id'
        becomes: false
        tests: [TestAReloadOfNewCodesOffersOthersAndVoidsNone]
