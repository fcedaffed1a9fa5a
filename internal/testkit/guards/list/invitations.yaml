page: docs/invitations.md
claims:
  - says: It also ends after `invitation.lifetime`, when the address is invited again, and when its sender loses the role needed to send it.
    guards:
      - name: invitation-expires
        file: internal/account/invitations.go
        at: '!now.Before(invitation.ExpiresAt)'
        becomes: false
        tests: [TestInvitationEnds]
      - name: invitation-replaced
        file: internal/account/invitations.go
        at: 'case «i >= 0»:'
        becomes: false
        tests: [TestInvitationEnds]
      - name: invitation-ends-with-role
        file: internal/account/invitations_void.go
        at: '!stillAllowed'
        becomes: false
        tests: [TestInvitationEnds]

  - says: A second click changes nothing and is no error.
    guards:
      - name: accepted-once
        file: internal/account/offers_accept.go
        at: 'done != nil && done.UserID == actor.UserID'
        becomes: false
        tests: [TestADoubleClickJoinsOnce]

  - says: A waiting app does not open by itself
    guards:
      - name: offer-holds-the-app
        file: broker/signin_final.go
        at: '!asksToChoose(page.Offers)'
        becomes: true
        tests: [TestAHandoffWaitsForTheChoiceAndGoesOnWithIt]

  - says: For ten minutes that link lists the invitations.
    guards:
      - name: invitee-ten-minutes
        file: internal/login/start.go
        at: 'p.Now().Before(invitee.Until)'
        becomes: true
        tests: [TestARefusedAppGetsALinkToTheOffersForTenMinutes]

  - says: is told of a removal or a deletion for 30 days, of the latest three at most
    guards:
      - name: departure-30-days
        file: internal/account/departures.go
        at: 'now.Sub(departure.EndedAt) < DepartureNotice'
        becomes: true
        tests: [TestADepartureIsNewsForThirtyDaysAndAnExplanationForGood]
      - name: departures-three
        file: internal/account/departures.go
        at: 'len(told) < maxDepartures'
        becomes: true
        tests: [TestOnlyTheLatestThreeDeparturesAreTold]
