page: docs/organizations.md
claims:
  - says: If that has changed meanwhile, nothing is done
    guards:
      - name: stale-role-change
        file: internal/account/members.go
        at: 'seat.Role != seen && seat.Role != role'
        becomes: false
        tests: [TestAStalePageChangesNothingAndSaysWhy]
      - name: stale-removal
        file: internal/account/members.go
        at: 'seen != "" && seat.Role != seen'
        becomes: false
        tests: [TestAStalePageChangesNothingAndSaysWhy]

  - says: are each confirmed on a page that names whom and what
    guards:
      - name: owner-confirmed
        file: broker/organization_members.go
        at: 'parameter(c, "confirmed") != "true"'
        becomes: false
        tests: [TestMakingAnOwnerAndSteppingDownAreConfirmed]

  - says: Makes an enabled member an owner
    guards:
      - name: successor-enabled
        file: internal/account/members_handover.go
        at: 'successor.Disabled'
        becomes: false
        tests: [TestOwnershipIsHandedOverWholeOrNotAtAll]

  - says: The last 50 changes to the organization
    guards:
      - name: activity-50
        file: internal/account/organizations_activity.go
        at: 'activityDepth, «maxActivity»)'
        becomes: 1000
        tests: [TestActivityIsTheLastFiftyChangesAmongTwentyThousandEvents]
      - name: activity-depth
        file: internal/account/organizations_activity.go
        at: '«activityDepth», maxActivity)'
        becomes: 1000000
        tests: [TestActivityIsTheLastFiftyChangesAmongTwentyThousandEvents]

  - says: each counts against the 200 an hour
    guards:
      - name: form-charges-each-address
        file: broker/organization_invite.go
        at: 's.spendInvitation(c, current.UserID)'
        becomes: error(nil)
        tests: [TestAFormInvitesAHundredAndEachCountsAgainstTheHour]

  - says: The request waits up to three seconds for the mail server
    guards:
      - name: mail-wait-3-seconds
        file: internal/jobs/outbox/send_now.go
        at: ctx, «maxWait»)
        becomes: time.Hour
        tests: [TestSlowMailServerFinishesAfterTheAnswer]

  - says: An organization may have 500 pending, and a user may send 200 an hour.
    see: [invitations-500-pending, invitations-200-an-hour]
