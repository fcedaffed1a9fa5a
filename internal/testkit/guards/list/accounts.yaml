page: docs/accounts.md
claims:
  - says: withdraws the invitations that they sent
    guards:
      - name: invitation-ends-with-sender
        file: internal/account/users.go
        at: «»for _, invitation := range sent {
        instead: sent = nil
        tests: [TestEnablingAUserBringsBackNoSessionOrInvitation]

  - says: After five, or ten minutes, the step is over
    see: [step-five-wrong-codes, step-ten-minutes]

  - says: One person may answer each of WorkOS's code steps twenty times an hour.
    guards:
      - name: provider-codes-20-an-hour
        file: internal/login/step.go
        at: person, «providerCodesPerHour»,
        becomes: 1 << 30
        tests: [TestGuessesAtWorkOSsFactorAreLimitedAcrossSignIns]

  - says: When over 1,000 end together, the rest share one event
    guards:
      - name: audit-1000-singly
        file: internal/store/sqlstore/sessions_end.go
        at: where, «maxEndedSingly»)
        becomes: 1 << 30
        tests: [TestAUserWithVeryManySessionsIsSignedOut]

  - says: each replica audits `rate_limit.attempts_per_minute` of one kind for each person or address, and 300 a minute in all
    guards:
      - name: refusals-of-one
        file: internal/login/report.go
        at: p.refusalsOfOne.Spend(code+" "+who, p.Now()) == nil
        becomes: true
        tests: [TestAReplayedCallbackIsLimitedAndHidesNoOtherRefusal]
      - name: refusals-of-all
        file: internal/login/report.go
        at: p.refusalsOfAll.Spend("", p.Now()) == nil
        becomes: true
        tests: [TestAReplicaAudits300RefusalsAMinuteFromAllAddresses]
