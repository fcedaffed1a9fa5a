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
