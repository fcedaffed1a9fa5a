page: docs/security.md
tables: [Threats and defences]
claims:
  - says: An intercepted or injected code
    guards:
      - name: pkce-handoff
        file: internal/login/handoff.go
        at: app.CheckVerifier(grant.CodeVerifier, problem.InQuery)
        becomes: nil
        tests: [TestWhoeverCatchesTheLinkGainsNothing]
      - name: pkce-relay
        file: internal/login/relay.go
        at: a.request.App.CheckVerifier(finish.CodeVerifier, problem.InJSON)
        becomes: nil
        tests: [TestAWrongVerifierReachesNoProviderAndSpendsNothing]
      - name: pkce-s256-only
        file: internal/oauth/authorization.go
        at: challengeMethod != "S256"
        becomes: false
        tests: [TestABadStartNamesItsFieldAndCreatesNothing]
      - name: pkce-required
        file: internal/oauth/authorization.go
        at: '!secret.IsToken(a.Challenge)'
        becomes: false
        tests: [TestABadStartNamesItsFieldAndCreatesNothing]
      - name: pkce-verifier-syntax
        file: internal/oauth/authorization.go
        at: '!verifierSyntax.MatchString(verifier)'
        becomes: false
        tests: [TestABadBodyGetsAClearRefusal]
      - name: code-of-its-client
        file: internal/login/handoff.go
        at: grant.ClientID != app.ClientID
        becomes: false
        tests: [TestWhoeverCatchesTheLinkGainsNothing]
      - name: code-of-its-redirect
        file: internal/login/handoff.go
        at: '!app.WasDeliveredTo(grant.RedirectURI)'
        becomes: false
        tests: [TestARedirectURIMayBeRespeltOnItsWayToTheApp]
      - name: code-of-one-relay
        file: internal/login/attempt_store.go
        at: p.Attempts.Create(ctx, key, sealed, p.ttl(a))
        becomes: nil
        tests: [TestAStolenCodeCannotBeTiedToAnotherFlow]
      - name: code-shown-to-its-user
        file: internal/login/handoff_view.go
        at: parent.UserID != userID
        becomes: false
        tests: [TestWhoeverCatchesTheLinkGainsNothing]

  - says: A replayed code
    guards:
      - name: code-spent
        file: internal/login/handoff.go
        at: 'r.stage = codeRedeemed{parentID: issued.parentID, at: p.Now()}'
        skip: true
        tests: [TestAHandoffCodeWorksOnceAndALateReplayEndsItsSession]
      - name: code-spent-under-a-lock
        file: internal/login/attempt_lock.go
        at: if «!r.lockedUntil.IsZero()» {
        becomes: false
        tests: [TestARepeatedFinishMakesNoSecondSession]
      - name: code-replay-ends-session
        file: internal/login/handoff.go
        at: p.Now().Sub(redeemed.at) >= p.ReplayGrace
        becomes: false
        tests: [TestAHandoffCodeWorksOnceAndALateReplayEndsItsSession]
      - name: callback-spent
        file: internal/login/transition.go
        at: 'p.end(r.attempt, signedIn{handoffID: result.HandoffID})'
        skip: true
        tests: [TestAUsedCallbackIsNeverExchangedAgain]

  - says: A redirect to another site
    guards:
      - name: redirect-registered
        file: internal/oauth/authorization.go
        at: '!redirectAllowed(client.RedirectURIs, a.RedirectURI)'
        becomes: false
        tests: [TestABadStartNamesItsFieldAndCreatesNothing]
      - name: redirect-exact
        file: internal/oauth/redirect_uri.go
        at: withoutLoopbackPort(candidate) == withoutLoopbackPort(uri)
        becomes: strings.HasPrefix(withoutLoopbackPort(uri), withoutLoopbackPort(candidate))
        tests: [TestABadStartNamesItsFieldAndCreatesNothing]
      - name: redirect-of-errors
        file: internal/oauth/response.go
        at: i.CheckRedirect(a, problem.InQuery); «err != nil»
        becomes: false
        tests: [TestNoErrorIsSentToAnAddressThatIsNotTheClients]
      - name: return-to-listed-origin
        file: internal/login/return_to.go
        at: foreignLetters || «!known»
        becomes: false
        tests: [TestReturnToLeadsNowhereElse]
      - name: return-to-no-backslash
        file: internal/login/return_to.go
        at: strings.ContainsAny(target.Path, "\\\t\r\n")
        becomes: false
        tests: [TestReturnToLeadsNowhereElse]
      - name: return-to-one-slash
        file: internal/login/return_to.go
        at: '!strings.HasPrefix(target.Path, "//")'
        becomes: true
        tests: [TestReturnToLeadsNowhereElse]

  - says: A forged or outdated request behind "Start again"
    guards:
      - name: request-sealed
        file: internal/login/request_seal.go
        at: «»if !decoded ||
        instead: encoded, err = raw[min(len(raw), secret.Size):], nil
        also:
          - file: internal/login/request_seal.go
            at: p.Keyring.Seal(requestPurpose, encoded.Bytes())
            becomes: append(secret.Random(), encoded.Bytes()...)
        tests: [TestACarriedRequestCannotBeForged]
      - name: request-held-to-settings
        file: internal/login/start.go
        at: p.CheckRequest(request)
        becomes: nil
        tests: [TestACarriedRequestIsHeldToTodaysSettings]
      - name: attempt-held-to-settings
        file: internal/login/attempt_store.go
        at: p.checkDestination(r.request)
        becomes: nil
        tests: [TestACarriedRequestIsHeldToTodaysSettings]
      - name: request-proves-nothing
        file: internal/login/reuse.go
        at: s.SignInRequestID == request.ID
        becomes: true
        tests: [TestALostAccountSwitchNeverShowsTheOldAccount]

  - says: A second session, or a false success, after repeats and losses
    guards:
      - name: request-fulfilled-once
        file: internal/login/login.go
        at: tx.FulfillRequest(ctx, requestID, s.SessionID)
        becomes: nil
        tests: [TestOfTwoCodesForOneRequestOnlyTheFirstGivesTokens]
      - name: request-not-restarted-when-done
        file: internal/login/start.go
        at: 'case «appSessionID != ""»:'
        becomes: false
        tests: [TestARelayOutlivesItsAttempt]
      - name: replaced-session-ended
        file: broker/signin_deliver.go
        at: old == nil || old.SessionID == result.SessionID
        becomes: true
        tests: [TestSigningInAgainEndsTheSessionThatItReplaces]
      - name: callback-has-one-answer
        file: internal/login/callback.go
        at: a.callbackDigest != callback.Digest()
        becomes: false
        tests: [TestGoingBackAndChoosingAnotherAccountNeverEndsInTheFirst]

  - says: A local program that poses as an app, unseen
    guards:
      - name: silent-handoff-needs-a-click
        file: internal/login/handoff.go
        at: '!request.App.IdentifiesClient(p.Origins)'
        becomes: false
        tests: [TestPromptNoneShowsNoPage]
      - name: only-a-fresh-sign-in-opens
        file: internal/login/handoff_view.go
        at: s.fresh
        becomes: true
        tests: [TestOnlyAFreshSignInOpensTheAppByItself]

  - says: Login CSRF
    guards:
      - name: flow-cookie
        file: internal/login/attempt.go
        at: case «!a.inPages()»
        becomes: true
        tests: [TestACallbackInAnotherBrowserIsRefusedAndSpendsNothing]
      - name: origin-before-a-cookie
        file: internal/login/attempt.go
        at: browser.CrossSite && a.setsCookie()
        becomes: false
        tests: [TestAForeignSiteCannotSignABrowserIn]
      - name: origin-of-finish
        file: internal/login/relay.go
        at: browser.CrossSite && (finish.InPages || a.setsCookie())
        becomes: false
        tests: [TestAForeignSiteCannotSignABrowserIn]
      - name: form-finish-names-origin
        file: broker/signin_relay.go
        at: '!namesOrigin(c.Request())'
        becomes: false
        tests: [TestAFormFinishSignsTheBrowserIn]
      - name: google-button-cookie
        file: broker/signin_id_token.go
        at: '!secret.Equal(token, cookieValue(c.Request(), csrfName))'
        becomes: false
        tests: [TestGoogleButton]

  - says: CSRF
    guards:
      - name: origin-of-writes
        file: broker/authenticate.go
        at: s.crossSite(c)
        becomes: false
        tests: [TestAForeignSiteCannotUseTheCookie]
      - name: origin-of-logout
        file: broker/logout.go
        at: s.crossSite(c)
        becomes: false
        tests: [TestAForeignSiteCannotUseTheCookie]
      - name: origin-of-refresh
        file: broker/oauth.go
        at: split && s.crossSite(c)
        becomes: false
        tests: [TestAForeignSiteCannotUseTheCookie]
      - name: origin-of-cancel
        file: broker/origins.go
        at: if «s.crossSite(c)» {
        becomes: false
        tests: [TestAForeignSiteCannotUseTheCookie]
      - name: cors-listed-origins
        file: broker/origins.go
        at: slices.Contains(s.origins, origin)
        becomes: true
        tests: [TestCORSOpensTheAPIToAllowedOriginsOnly]

  - says: Script injection, clickjacking
    guards:
      - name: pages-escape-text
        file: finalpage/renderer.go
        at: «»header := w.Header()
        instead: body = *bytes.NewBufferString(strings.NewReplacer("&lt;", "<", "&gt;", ">").Replace(body.String()))
        tests: [TestHostileTextStaysText]
      - name: pages-have-a-csp
        file: finalpage/renderer.go
        at: header.Set("Content-Security-Policy", policy)
        skip: true
        tests: [TestEveryPageIsLockedDown]
      - name: scripts-by-hash
        file: finalpage/policy.go
        at: theme.HashSource(script)
        becomes: '"''unsafe-inline''"'
        tests: [TestEveryPageIsLockedDown]
      - name: no-frame-ancestors
        file: finalpage/policy.go
        at: '"; img-src data:; base-uri ''none''; frame-ancestors ''none''"'
        becomes: '"; img-src data:; base-uri ''none''"'
        tests: [TestEveryPageIsLockedDown]
      - name: no-framing-header
        file: finalpage/renderer.go
        at: header.Set("X-Frame-Options", "DENY")
        skip: true
        tests: [TestEveryPageIsLockedDown]

  - says: A forged or misdirected ID token
    guards:
      - name: id-token-rs256-only
        file: internal/provider/idtoken/verifier.go
        at: '[]jose.SignatureAlgorithm{jose.RS256}'
        becomes: '[]jose.SignatureAlgorithm{jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.HS256}'
        tests: [TestOnlyTheIssuersRS256SignatureCounts]
      - name: id-token-signature
        file: internal/provider/idtoken/verifier.go
        at: token.Claims(key, &claims, extra)
        becomes: token.UnsafeClaimsWithoutVerification(&claims, extra)
        tests: [TestOnlyTheIssuersRS256SignatureCounts]
      - name: id-token-key-size
        file: internal/provider/idtoken/download.go
        at: key.N.BitLen() >= minKeyBits
        becomes: true
        tests: [TestAKeyOfFewerThan2048BitsSignsNothing]
      - name: id-token-issuer
        file: internal/provider/idtoken/verifier.go
        at: '!slices.Contains(v.Issuers, claims.Issuer)'
        becomes: false
        tests: [TestEachClaimIsChecked]
      - name: id-token-audience
        file: internal/provider/idtoken/verifier.go
        at: slices.ContainsFunc(claims.Audience, isForeign)
        becomes: false
        tests: [TestEachClaimIsChecked]
      - name: id-token-has-an-audience
        file: internal/provider/idtoken/verifier.go
        at: len(claims.Audience) == 0
        becomes: false
        tests: [TestEachClaimIsChecked]
      - name: id-token-expiry
        file: internal/provider/idtoken/verifier.go
        at: '!now.Add(-ClockSkew).Before(claims.Expiry.Time())'
        becomes: false
        tests: [TestEachClaimIsChecked]
      - name: id-token-issued-at
        file: internal/provider/idtoken/verifier.go
        at: '!HasPassed(claims.IssuedAt, now)'
        becomes: false
        tests: [TestEachClaimIsChecked]
      - name: id-token-not-before
        file: internal/provider/idtoken/verifier.go
        at: '!HasPassed(claims.NotBefore, now)'
        becomes: false
        tests: [TestEachClaimIsChecked]
      - name: id-token-nonce
        file: internal/provider/idtoken/verifier.go
        at: nonce != ""
        becomes: false
        tests: [TestEachClaimIsChecked]

  - says: Takeover by an unverified or recycled address
    guards:
      - name: subject-is-the-identity
        file: internal/account/admission.go
        at: «found != nil» || err != nil
        becomes: false
        tests: [TestSubjectAndNotAddressIsThePerson]
      - name: second-subject-refused
        file: internal/account/policy.go
        at: stored.Subject != link.Subject && !sameAtRoot
        becomes: false
        tests: [TestSubjectAndNotAddressIsThePerson]
      - name: address-verified
        file: internal/account/policy.go
        at: '!identity.EmailVerified'
        becomes: false
        tests: [TestAnUnverifiedAddressGetsNothing]
      - name: linking-rule
        file: internal/account/policy.go
        at: p.Linking == LinkVerified
        becomes: true
        tests: [TestLinkingFollowsTheRule]
      - name: linking-needs-authority
        file: internal/account/policy.go
        at: case «identity.Authoritative» &&
        becomes: true
        tests: [TestLinkingFollowsTheRule]
      - name: linking-never
        file: internal/account/policy.go
        at: len(existing.Links) == 0
        becomes: true
        tests: [TestLinkingFollowsTheRule]

  - says: A way in that skips policy or the second factor
    guards:
      - name: factor-at-sign-in
        file: internal/login/login.go
        at: 'case «user.HasFactor»:'
        becomes: false
        tests: [TestNoWayInSkipsTheSecondFactor]
      - name: factor-of-the-same-user
        file: internal/login/login.go
        at: verified.userID == user.ID
        becomes: true
        tests: [TestAFactorPassedForOneUserDoesNotOpenAnother]
      - name: factor-before-a-handoff
        file: internal/login/reuse.go
        at: found == nil || «found.lacksFactor()»
        becomes: false
        tests: [TestBrowserSessionOlderThanTheFactorIsNotHandedOff]
      - name: hosted-domains
        file: internal/account/admission.go
        at: p.checkHostedDomain(identity, existing)
        becomes: nil
        tests: [TestHostedDomainsHoldForEveryProvider]

  - says: Guessing or reusing a code of our second factor
    see: [factor-ten-wrong-codes]
    guards:
      - name: factor-user-lock
        file: internal/store/sqlstore/factors.go
        at: "«if err := tx.LockUser(ctx, userID); err != nil {\n\t\treturn account.Factor{}, err\n\t}»"
        skip: true
        also:
          - file: internal/store/sqlstore/factors.go
            at: tx.db.dialect.forUpdate
            becomes: '""'
        tests: [TestWrongCodesAreLimitedPerUser/real, TestCodeWorksOnceUnderARace/real]
      - name: totp-works-once
        file: internal/account/factor_verify.go
        at: step <= factor.LastStep
        becomes: false
        tests: [TestCodeWorksOnceUnderARace]
      - name: totp-window
        file: internal/account/totp.go
        at: step >= «current-1»
        becomes: current-10
        tests: [TestATOTPCodeIsAtMostOneStepEarlyOrLate]
      - name: backup-code-works-once
        file: internal/store/sqlstore/factors.go
        at: '`DELETE FROM backup_codes WHERE user_id = $1 AND hash = $2`'
        becomes: '`UPDATE backup_codes SET hash = hash WHERE user_id = $1 AND hash = $2`'
        tests: [TestCodeWorksOnceUnderARace]

  - says: A passkey's answer is replayed, or comes from another site or a copy
    guards:
      - name: passkey-challenge-once
        file: internal/account/passkey_ceremony.go
        at: '«»err := tx.SpendProof('
        instead: return nil
        tests: [TestOnlyTheUsersPasskeyOnThisOriginAndStepPasses, TestANewPasskeyMustAnswerThisSessionsChallenge]
      - name: passkey-challenge-ten-minutes
        file: internal/account/passkey_ceremony.go
        at: 'f.Now().Add(«ChallengeTTL»)'
        becomes: time.Hour
        tests: [TestANewPasskeyMustAnswerThisSessionsChallenge]
      - name: passkey-challenge-occasion
        file: internal/account/passkey_ceremony.go
        at: 'c.user, «c.occasion»)'
        becomes: 'c.user'
        tests: [TestOnlyTheUsersPasskeyOnThisOriginAndStepPasses, TestANewPasskeyMustAnswerThisSessionsChallenge]
      - name: passkey-signature
        file: internal/account/passkey_ceremony.go
        at: 'f.Party.checkAssertion(passkey, signed); «err != nil»'
        becomes: false
        tests: [TestOnlyTheUsersPasskeyOnThisOriginAndStepPasses]
      - name: passkey-counter
        file: internal/account/passkey_ceremony.go
        at: 'reported.Counter <= passkey.SignCount'
        becomes: false
        tests: [TestACounterThatGoesBackIsRefusedAndAudited]

  - says: An app's passkey link is sent to the account's owner
    guards:
      - name: passkey-link-needs-code
        file: internal/login/step_passkey.go
        at: 'secret.Equal(p.code, answer.Code)'
        becomes: true
        tests: [TestAnAppGoesOnWithTheCodeThatAPasskeyGives]
      - name: passkey-code-registered-redirect
        file: internal/login/step_passkey.go
        at: 'case «link.RedirectURI == ""»:'
        becomes: true
        tests: [TestThePasskeysCodeGoesOnlyToARegisteredRedirect]

  - says: An old session changes the factor
    see: [factor-enroll-ten-minutes, factor-change-ten-minutes]
    guards:
      - name: factor-change-needs-proof
        file: internal/account/factors.go
        at: 'case «status.Recent»:'
        becomes: true
        tests: [TestChangingTheFactorNeedsARecentSignInOrACode]
      - name: factor-change-checks-code
        file: internal/account/factors.go
        at: return f.Verify(ctx, actor.UserID, code)
        instead: return nil
        tests: [TestChangingTheFactorNeedsARecentSignInOrACode]
      - name: factor-change-needs-the-factor
        file: internal/account/users_delete.go
        at: a.SecondFactor || !hasFactor
        becomes: true
        tests: [TestChangingTheFactorNeedsARecentSignInOrACode]

  - says: Another session reads a factor that is being set up
    guards:
      - name: factor-shown-to-its-session
        file: internal/account/authenticator.go
        at: factor.SessionID != actor.SessionID
        becomes: false
        tests: [TestOnlyTheSessionThatBeganASetUpSeesItsSecret]

  - says: An old ID token passes for a new sign-in, or undoes a sign-out
    guards:
      - name: id-token-dates-the-session
        file: internal/login/login.go
        at: proof.identity.AuthenticatedAt
        becomes: time.Time{}
        tests: [TestAnIDTokenIsOnlyAsRecentAsTheSignInBehindIt]
      - name: id-token-fresh-on-request
        file: internal/login/id_token.go
        at: age >= AttemptTTL
        becomes: false
        tests: [TestAnIDTokenIsOnlyAsRecentAsTheSignInBehindIt]
      - name: proof-after-sign-out
        file: internal/account/policy.go
        at: identity.ProvenAt.Before(existing.SignedOutAt)
        becomes: false
        tests: [TestSigningOutEverywhereVoidsTheProofsBeforeIt]
      - name: step-after-sign-out
        file: internal/login/login.go
        at: proof.identity.ProvenAt = now
        skip: true
        tests: [TestSigningOutEverywhereVoidsTheProofsBeforeIt]

  - says: Reaching into another organization, or above one's role
    guards:
      - name: membership-required
        file: internal/account/organizations.go
        at: return Membership{}, errOutsider
        instead: 'return Membership{Organization: organization, Role: Owner}, nil'
        tests: [TestEveryOrganizationRouteChecksTheCaller]
      - name: role-required
        file: internal/account/organizations.go
        at: '!role.Includes(needed)'
        becomes: false
        tests: [TestEveryOrganizationRouteChecksTheCaller]
      - name: grant-within-own-role
        file: internal/account/members.go
        at: '!own.Role.Includes(role)'
        becomes: false
        tests: [TestEveryOrganizationRouteChecksTheCaller]
      - name: remove-within-own-role
        file: internal/account/members.go
        at: '!own.Role.Includes(held)'
        becomes: false
        tests: [TestEveryOrganizationRouteChecksTheCaller]
      - name: invite-within-own-role
        file: internal/account/invitations.go
        at: '!own.Includes(invitation.Role)'
        becomes: false
        tests: [TestEveryOrganizationRouteChecksTheCaller]
      - name: reinvite-within-own-role
        file: internal/account/invitations.go
        at: '!own.Includes(pending[i].Role)'
        becomes: false
        tests: [TestEveryOrganizationRouteChecksTheCaller]
      - name: revoke-within-own-role
        file: internal/account/invitations.go
        at: '!own.Role.Includes(pending[i].Role)'
        becomes: false
        tests: [TestEveryOrganizationRouteChecksTheCaller]
      - name: check-role
        file: internal/forwardauth/rule.go
        at: '!account.Role(p.Role).Includes(account.Role(r.Role))'
        becomes: false
        tests: [TestUserTypeIsKeptAndGrantsNothing]
      - name: check-organization
        file: internal/forwardauth/rule.go
        at: '!slices.Contains(r.Organizations, p.OrganizationID)'
        becomes: false
        tests: [TestACheckCanDemandAnOrganization]

  - says: Creating an organization to get round the sign-up policy
    guards:
      - name: creation-needs-open-sign-up
        file: internal/account/organizations_create.go
        at: 'o.Policy.Mode != SignupOpen'
        becomes: false
        tests: [TestCreationFollowsTheSignUpPolicy]
      - name: creation-needs-allowed-domain
        file: internal/account/organizations_create.go
        at: '!o.Policy.allowsDomainOf(creator.Email)'
        becomes: false
        tests: [TestCreationFollowsTheSignUpPolicy]

  - says: An organization's page as a way round WorkOS
    guards:
      - name: page-entry-approved
        file: broker/organization_access.go
        at: 'c.Param("id") != current.OrganizationID'
        becomes: false
        tests: [TestThePagesNeedWorkOSsApprovalFromASessionElsewhere]
      - name: page-keeps-workos-name
        file: internal/account/organizations_managed.go
        at: '!o.Managed(id)'
        becomes: true
        tests: [TestWhatWorkOSManagesCannotBeEditedOnThePage]
      - name: page-keeps-workos-member
        file: internal/account/members.go
        at: 'o.isManaged(id, seat)'
        becomes: false
        tests: [TestWhatWorkOSManagesCannotBeEditedOnThePage]

  - says: A removed employee keeps or regains an organization
    guards:
      - name: mirror-removes
        file: internal/account/directory_mirror.go
        at: known || source == SourceWorkOS
        becomes: false
        tests: [TestOnlyWorkOSBringsBackWhomItRemoved]
      - name: mirror-not-overtaken
        file: internal/account/directory_mirror.go
        at: '*version != listing.version'
        becomes: false
        tests: [TestASignInThatARemovalOvertakesGrantsNothing]
      - name: removed-not-invited-back
        file: internal/account/admission_place.go
        at: known || withdrawn || a.mirror.ends(id)
        becomes: false
        tests: [TestOnlyWorkOSBringsBackWhomItRemoved]
      - name: removed-not-back-by-sso
        file: internal/account/admission_place.go
        at: if «!withdrawn» {
        becomes: true
        tests: [TestOnlyWorkOSBringsBackWhomItRemoved]

  - says: A member walks round a company's SSO rule
    guards:
      - name: entry-at-sign-in
        file: internal/account/admission_place.go
        at: membership.ID == a.identity.Organization.ID
        becomes: true
        tests: [TestNoWayInWalksRoundTheSSORule]
      - name: entry-at-switch
        file: broker/organizations.go
        at: s.Directory.Approve(contextOf(c), actorOf(current), id)
        becomes: nil
        tests: [TestNoWayInWalksRoundTheSSORule]
      - name: entry-at-routes
        file: broker/authenticate.go
        at: id != current.OrganizationID && !leaving
        becomes: false
        tests: [TestNoWayInWalksRoundTheSSORule]
      - name: entry-at-handoff
        file: internal/login/handoff.go
        at: p.approveHandoff(ctx, request, current)
        becomes: nil
        tests: [TestNoWayInWalksRoundTheSSORule]

  - says: A link that joins a person to a stranger's organization
    guards:
      - name: invitation-page-first
        file: broker/signin_start.go
        at: clickedOnOurSite(c.Request())
        becomes: true
        tests: [TestALinkFromElsewhereAcceptsNoInvitationUnasked]
      - name: invitation-page-at-restart
        file: broker/signin_start.go
        at: c.QueryParam(acceptParameter) == "true"
        becomes: true
        tests: [TestStartingAgainAcceptsNoInvitationThatThisBrowserHasNotSeen]
      - name: invitation-not-by-return-to
        file: internal/login/return_to.go
        at: if «accepts» &&
        becomes: false
        tests: [TestReturnToLeadsNowhereElse]

  - says: An old invitation brings back a removed member, or their role
    guards:
      - name: invitation-voided-by-decision
        file: internal/account/invitations_void.go
        at: «»pending, err := tx.InvitationsOf
        instead: void = nil
        tests: [TestAnOldInvitationDoesNotUndoARemovalOrADemotion]
      - name: invitation-overruled
        file: internal/account/offers.go
        at: if «overruled» {
        becomes: false
        tests: [TestAnOldInvitationDoesNotUndoARemovalOrADemotion]

  - says: An intruder who goes unnoticed
    guards:
      - name: security-mail-tells-browsers-apart
        file: internal/jobs/securitymail/device_id.go
        at: id != "" && device.KeepsCookies
        becomes: false
        tests: [TestAStrangersBrowserIsNewThoughItLooksLikeTheUsers]
      - name: security-mail-of-factors
        file: internal/jobs/securitymail/watcher.go
        at: topics[event.Action] != ""
        becomes: false
        tests: [TestEachChangeToTheSecondFactorIsMailed]
      - name: security-mail-forgets-disowned
        file: internal/jobs/securitymail/watcher.go
        at: event.Action == audit.SessionRevoked
        becomes: false
        tests: [TestADeviceThatIsSignedOutFromAnotherIsNewAgain]

  - says: Security mail used to flood or to phish
    see: [security-mail-five-a-topic, security-mail-counted-by-topic]
    guards:
      - name: security-mail-quotes-names
        file: internal/jobs/mail/security.go
        at: quote(language.Device(m.Device))
        becomes: m.Device
        tests: [TestADevicesNameCanForgeNoLinkOrLine]

  - says: Invitations used as spam
    see: [mail-five-from-one, mail-ten-from-all, invitations-200-an-hour]
    guards:
      - name: mail-counted-by-mailbox
        file: internal/account/invitation_mail.go
        at: text.MailboxKey(invitation.Email)
        becomes: invitation.Email
        tests: [TestARecipientGetsOnlyAFewInvitationsADay]
      - name: mail-names-its-sender
        file: internal/store/sqlstore/invitations.go
        at: «selectInvitations»+`i.token_hash
        becomes: selectInvitations[:len(selectInvitations)-len("WHERE ")]+"AND FALSE WHERE "
        tests: [TestInvitationIsMailedWithNamesAsText]

  - says: A stranger's invitations get in the way of every sign-in
    guards:
      - name: declined-stays-out
        file: broker/offers.go
        at: 'offer.DeclinedBefore'
        becomes: false
        tests: [TestADeclinedOrganizationStaysOutOfLaterSignIns]

  - says: Somebody who knows an invitation's id reads or ends it
    guards:
      - name: offer-for-its-address
        file: internal/account/offers.go
        at: 'key.TokenHash == nil && !offer.IsFor(user.Email)'
        becomes: false
        tests: [TestAnotherAccountIsToldSoAndCannotAnswer]

  - says: An invitation used twice
    guards:
      - name: invitation-spent
        file: internal/account/admission_apply.go
        at: if «a.invitation == nil» {
        becomes: true
        tests: [TestInvitationWorksOnceUnderARace]

  - says: A forged access token, or one credential passed as another
    guards:
      - name: access-token-signature
        file: session/key_set.go
        at: «»return payload, err == nil
        instead: payload, err = signed.UnsafePayloadWithoutVerification(), nil
        tests: [TestOnlyALiveAccessTokenOfOursPassesAsOne]
      - name: access-token-type
        file: session/key_set.go
        at: header.ExtraHeaders[jose.HeaderType] == string(typ)
        becomes: true
        tests: [TestOurOwnKeyMakesNoAccessTokenOfAnotherTypeIssuerOrAudience]
      - name: access-token-issuer
        file: session/access_token.go
        at: claims.Issuer == m.opts.Issuer
        becomes: true
        tests: [TestOurOwnKeyMakesNoAccessTokenOfAnotherTypeIssuerOrAudience]
      - name: access-token-audience
        file: session/access_token.go
        at: claims.Audience != m.opts.Issuer
        becomes: false
        tests: [TestNoCredentialPassesAsAnother]
      - name: access-token-expiry
        file: session/check.go
        at: '!m.opts.Now().Before(expiry)'
        becomes: false
        tests: [TestOnlyALiveAccessTokenOfOursPassesAsOne]
      - name: cache-keeps-kinds-apart
        file: session/check.go
        at: 'kind: «accessToken»}'
        becomes: sessionCookie
        tests: [TestOnlyALiveAccessTokenOfOursPassesAsOne]
      - name: mac-bound-to-purpose
        file: internal/secret/token.go
        at: mac.Write([]byte(purpose))
        skip: true
        tests: [TestATagHoldsOnlyForItsPurpose]

  - says: An OpenID client acts as its user, or one kind of token passes as another
    see: [access-token-type, access-token-audience]
    guards:
      - name: confidential-token-has-its-own-audience
        file: session/access_token.go
        at: if «s.Confidential» {
        becomes: false
        tests: [TestNoCredentialPassesAsAnother]
      - name: confidential-token-ends-no-session-by-itself
        file: session/holder.go
        at: 'case «confidential»:'
        becomes: false
        tests: [TestNoCredentialPassesAsAnother]

  - says: Somebody poses as a confidential client, or strips its PKCE
    see: [client-secret-needed, client-secret-right]
    guards:
      - name: confidential-client-uses-no-other-flow
        file: internal/login/request.go
        at: client.Confidential()
        becomes: false
        tests: [TestConfidentialClients]
      - name: verifier-needs-its-challenge
        file: internal/oauth/authorization.go
        at: a.Challenge == "" && «verifier == ""»
        becomes: true
        tests: [TestConfidentialClients]

  - says: A person keeps an app that its rule no longer allows them
    guards:
      - name: client-rule-in-every-flow
        file: internal/login/login.go
        at: p.checkClientRule(a.request, s)
        becomes: nil
        tests: [TestAClientsRuleHoldsInEveryFlow]
      - name: client-rule-at-each-change
        file: internal/store/sqlstore/clients.go
        at: '!tx.db.clients.Admits(standing.Access())'
        becomes: false
        tests: [TestAnOpenIDClientsRule]
      - name: logout-notice-queued
        file: internal/store/sqlstore/clients.go
        at: slices.Contains(tx.db.clients.Notified, s.ClientID)
        becomes: false
        tests: [TestUnmodifiedGoOIDCSignsInRefreshesAndIsToldOfTheSignOut]

  - says: A link signs a person out, or leads on to another site
    guards:
      - name: sign-out-link-asks
        file: broker/end_session.go
        at: else if «!own» {
        becomes: false
        tests: [TestRPInitiatedLogout]
      - name: sign-out-answer-from-our-page
        file: broker/end_session.go
        at: s.crossSite(c)
        becomes: false
        tests: [TestRPInitiatedLogout]
      - name: sign-out-returns-to-a-registered-uri
        file: internal/oauth/end_session.go
        at: '!redirectAllowed(client.PostLogoutRedirectURIs, request.RedirectURI)'
        becomes: false
        tests: [TestRPInitiatedLogout]

  - says: A site uses its visitor's cookie elsewhere
    guards:
      - name: site-cookie-for-one-origin
        file: session/site_cookie.go
        at: named := append(append(append(onStack[:0], cookie...), ' '), «origin»...)
        becomes: '""'
        tests: [TestASiteCookieOpensItsOwnOriginAndNothingElse]
      - name: site-from-trusted-proxy
        file: broker/check.go
        at: '!s.proxies.Sent(r)'
        becomes: false
        tests: [TestASiteCookieOpensItsOwnOriginAndNothingElse]
      - name: nginx-drops-site-cookie
        file: deploy/nginx/snippets/qubital-site.conf
        at: 'proxy_set_header Cookie                 $qubital_app_cookies;'
        skip: true
        tests: [TestSitesWorkBehindEachProxy/nginx/cookies]
      - name: caddy-drops-site-cookie
        file: deploy/caddy/Caddyfile
        at: '(?:Host|Secure)-«qubital_»'
        becomes: 'none_'
        tests: [TestSitesWorkBehindEachProxy/caddy/cookies]
      - name: envoy-drops-site-cookie
        file: deploy/envoy/envoy.yaml
        at: '%-«qubital_»'
        becomes: 'none_'
        tests: [TestSitesWorkBehindEachProxy/envoy-replay/cookies]

  - says: A site's code is caught, planted or replayed
    guards:
      - name: site-code-in-its-browser
        file: internal/login/site.go
        at: a.flowSecret == "" && !a.isOver()
        becomes: false
        tests: [TestASiteCodeWorksOnceInTheBrowserThatAsked]
      - name: site-code-spent
        file: internal/login/site.go
        at: '«»if r.stage = (codeRedeemed'
        instead: defer func() { r.stage = issued }()
        tests: [TestASiteCodeWorksOnceInTheBrowserThatAsked]
      - name: site-returns-to-itself
        file: internal/login/site.go
        at: p.Sites.OfLink(request.ReturnTo) != origin
        becomes: false
        tests: [TestASiteLeadsOnlyToItsOwnPages]

  - says: A visitor chooses their own rule, host or method
    guards:
      - name: rule-known
        file: internal/forwardauth/rule.go
        at: '!known && name != ""'
        becomes: false
        tests: [TestWhatFollowsARulesNameIsTheVisitors]
      - name: proxy-headers-agree
        file: internal/forwardauth/visit.go
        at: value != "" && value != claim
        becomes: false
        tests: [TestWhatFollowsARulesNameIsTheVisitors, TestASiteCookieOpensItsOwnOriginAndNothingElse]
      - name: no-dot-segment-below-a-rule
        file: broker/check.go
        at: strings.Contains(r.URL.Path, "/../")
        becomes: false
        tests: [TestWhatFollowsARulesNameIsTheVisitors]
      - name: nginx-names-routed-host
        file: deploy/nginx/qubital-auth.conf
        at: 'default                   «$host»;'
        becomes: '$http_host'
        tests: [TestTheGatewayGetsTheHostAndPathThatWereRouted/nginx]
      - name: nginx-sends-matched-path
        file: deploy/nginx/snippets/qubital-site.conf
        at: 'http://qubital_auth«/.qubital/»;'
        becomes: ' '
        tests: [TestTheGatewayGetsTheHostAndPathThatWereRouted/nginx]
      - name: caddy-sends-matched-path
        file: deploy/caddy/Caddyfile
        at: 'expression `{http.request.uri}.startsWith("/.qubital/")`'
        skip: true
        tests: [TestTheGatewayGetsTheHostAndPathThatWereRouted/caddy]

  - says: A step-up is guessed, or enrolls a thief's factor
    guards:
      - name: step-up-tries-counted
        file: internal/login/step_up.go
        at: a.stage = s
        skip: true
        tests: [TestAStepUpHasFiveTriesAndNeedsItsSession]
      - name: step-up-enrolls-after-a-recent-sign-in
        file: internal/login/rule.go
        at: age >= account.RecentSignIn
        becomes: false
        tests: [TestAStepUpEnrollsOnlyAfterARecentSignIn]

  - says: A site stays open after its browser signs out
    guards:
      - name: tabs-share-a-browser-id
        file: internal/login/attempt.go
        at: browser.FlowSecrets[0]
        becomes: a.flowSecret
        tests: [TestSignInsOfSeveralTabsEndTogether]
      - name: no-site-follows-a-superseded-session
        file: session/check.go
        at: s.Superseded
        becomes: false
        tests: [TestSitesFollowTheBrowsersLatestSignIn]

  - says: An ended session lives on in a Go service
    guards:
      - name: live-trusts-for-a-time
        file: client/live.go
        at: '!before(now, view.trustedUntil)'
        becomes: false
        tests: [TestLiveKeepsALeaseOnlyWhileItCanShowThatItHolds]
      - name: live-drops-a-changed-lease
        file: client/live.go
        at: view.honours(held)
        becomes: true
        tests: [TestLiveKeepsALeaseOnlyWhileItCanShowThatItHolds]
      - name: live-forgets-after-a-lapse
        file: client/feed_view.go
        at: news.Everyone || «lapsed»
        becomes: false
        tests: [TestLiveKeepsALeaseOnlyWhileItCanShowThatItHolds]

  - says: A slip in a rule admits too many
    guards:
      - name: rule-has-no-empty-organizations
        file: internal/config/rules.go
        at: err == nil && len(ids) == 0
        becomes: false
        tests: [TestARuleThatMightAdmitTooManyIsRefused]
      - name: rule-has-no-key-without-a-value
        file: internal/config/object.go
        at: object[key] == nil
        becomes: false
        tests: [TestARuleThatMightAdmitTooManyIsRefused]

  - says: An assertion is used at another site, or is out of date
    guards:
      - name: assertion-for-one-origin
        file: session/assertion.go
        at: a.origin == origin
        becomes: true
        tests: [TestAnAssertionIsSignedOnceAndFollowsEveryChange]
      - name: assertion-for-a-known-origin
        file: broker/check.go
        at: origin == ""
        becomes: false
        tests: [TestAnAssertionIsSignedOnceAndFollowsEveryChange]

  - says: A sign-in that slips past a revocation, or past any other change to its account
    guards:
      - name: sign-in-on-an-unchanged-account
        file: internal/store/sqlstore/optimistic_draft.go
        at: '«»_, err = d.batches.commits.Do('
        instead: 'd.writes.version, _ = one[string](ctx, &Tx{db: d.db, runner: d.db.pool}, `SELECT account_version($1)`, s.UserID)'
        tests: [TestAnOptimisticSignInIsDecidedAgainAfterAnyChange]

  - says: A stolen refresh token
    guards:
      - name: refresh-rotates
        file: session/refresh.go
        at: token.successor(m.mac).boundTo(device.KeyThumbprint).encode(m.mac)
        becomes: presented
        tests: [TestEachSpentTokenHasItsOwnGracePeriod]
      - name: refresh-grace-ends
        file: session/refresh.go
        at: m.outage.uptimeSince(spentAt, m.opts.Now()) >= m.opts.RefreshGrace
        becomes: false
        tests: [TestEachSpentTokenHasItsOwnGracePeriod]
      - name: refresh-reuse-ends-session
        file: session/refresh.go
        at: 'Selector{SessionID: s.SessionID}'
        becomes: Selector{}
        tests: [TestEachSpentTokenHasItsOwnGracePeriod]
      - name: refresh-of-its-client
        file: internal/store/sqlstore/sessions_rotate.go
        at: «»row, err := one[standingRow](
        instead: r.ClientID, _ = one[string](ctx, tx, `SELECT client_id FROM sessions WHERE id = $1`, r.SessionID)
        tests: [TestAForgedOrMisdirectedRefreshEndsNothing]
      - name: spent-refresh-of-its-client
        file: session/refresh.go
        at: s.ClientID != clientID
        becomes: false
        tests: [TestASpentRefreshTokenGivesAnotherClientNothing]

  - says: A stolen key-bound token, or a recorded proof
    guards:
      - name: bound-token-needs-its-key
        file: session/refresh.go
        at: 'token.key != "" && token.key != device.KeyThumbprint'
        becomes: 'false'
        tests: [TestABoundTokenIsUselessWithoutItsKey]
      - name: bound-token-is-no-cookie
        file: broker/logout.go
        at: 'session.IsKeyBound(refresh)'
        becomes: 'false'
        tests: [TestABoundTokenIsUselessWithoutItsKey]
      - name: proof-works-once
        file: broker/dpop.go
        at: 's.Login.SpendProof(contextOf(c), proof)'
        becomes: 'error(nil)'
        tests: [TestAProofWorksOnceOnAllReplicasAlsoWithoutRedis]
      - name: binding-by-a-thief
        file: session/refresh.go
        at: '!s.hasRefreshToken(current)'
        becomes: 'false'
        tests: [TestAThiefCannotKeepAnUnboundSessionByBindingIt]
      - name: code-of-dpop-jkt
        file: internal/login/binding.go
        at: 'app.KeyThumbprint != device.KeyThumbprint'
        becomes: 'false'
        tests: [TestOnlyTheKeyOfDPoPJKTRedeemsTheCode]

  - says: A link or another site signs a stranger's device in
    guards:
      - name: device-flow-allowed
        file: internal/login/device.go
        at: '!client.DeviceFlow'
        becomes: 'false'
        tests: [TestABadDeviceRequestNamesItsCause]
      - name: device-code-of-its-client
        file: internal/login/device.go
        at: 'r.clientID != waiting.ClientID'
        becomes: 'false'
        tests: [TestABadDeviceRequestNamesItsCause]
      - name: approval-token
        file: internal/login/device_approval.go
        at: '!secret.Equal(token, p.approvalToken(request, current.Session))'
        becomes: 'false'
        tests: [TestOnlyThePagesOwnFormApproves]
      - name: approved-once
        file: internal/login/device_approval.go
        at: '«!waiting» ||'
        becomes: 'waiting && !waiting'
        tests: [TestASecondPersonCannotTakeOverAnApprovedDevice]

  - says: A device's approval skips a factor or a rule
    guards:
      - name: approval-in-the-asked-organization
        file: internal/login/device_approval.go
        at: 'request.AskedOrganization != current.OrganizationID'
        becomes: 'false'
        tests: [TestADeviceSignsInToTheOrganizationThatWasShownOrAskedFor]
      - name: approval-by-workos
        file: internal/login/device_approval.go
        at: 'p.approveHandoff(ctx, request, current)'
        becomes: 'error(nil)'
        tests: [TestApprovingADeviceDoesNotWalkRoundTheSSORule]

  - says: An ended session lives on in a cache
    guards:
      - name: cache-follows-the-feed
        file: session/feed.go
        at: m.cache.forget(changes.UserIDs)
        skip: true
        tests: [TestASignOutReachesEveryReplicaWithinTheBoundWithoutRedis]
      - name: cache-trust-runs-out
        file: session/check.go
        at: '!m.feed.current()'
        becomes: false
        tests: [TestAReplicaCutOffFromTheDatabaseStopsTrustingItsCache]
      - name: cache-entry-expires
        file: session/check.go
        at: now >= known.validUntil
        becomes: false
        tests: [TestOnlyALiveAccessTokenOfOursPassesAsOne]

  - says: A standby, or a database that went back in time, passes an ended session
    guards:
      - name: reads-prove-the-primary
        file: internal/store/sqlstore/postgres_writable.go
        at: '!onlyReads(query)'
        becomes: true
        tests: [TestFailover/each_statement_notices_a_standby_behind_an_open_connection_to_PgBouncer]
      - name: feed-went-back
        file: session/feed.go
        at: changes.Position < f.position
        becomes: false
        tests: [TestAReplicaNoticesADatabaseThatWentBackInTime]
      - name: feed-rewritten
        file: session/feed.go
        at: changes.Previous != f.latest
        becomes: false
        tests: [TestAReplicaNoticesADatabaseThatWentBackInTime]
      - name: database-replaced
        file: session/feed.go
        at: wentBack || «replaced» ||
        becomes: false
        tests: [TestARestoreThatLeavesTheFeedAloneStillDropsCacheAndKeys]

  - says: A mistyped restriction is passed over
    see: [unknown-spelling, unknown-demand]
    guards:
      - name: check-unknown-demand
        file: broker/check_options.go
        at: checkDemands.CheckNames(options.ignored...)
        becomes: nil
        tests: [TestACheckRefusesAndLogsADemandThatItCannotUnderstand]
      - name: check-separators
        file: broker/check_options.go
        at: checkSeparators(query); «err != nil»
        becomes: false
        tests: [TestACheckRefusesAndLogsADemandThatItCannotUnderstand]
      - name: check-options-run-together
        file: broker/check_options.go
        at: strings.Contains(value, "=")
        becomes: false
        tests: [TestACheckRefusesAndLogsADemandThatItCannotUnderstand]
      - name: database-url-unsupported
        file: internal/store/sqlstore/postgres_parameters.go
        at: 'case «lacking»:'
        becomes: false
        tests: [TestADemandThatCannotBeHonouredIsRefusedByName]
      - name: database-url-unknown
        file: internal/store/sqlstore/postgres_parameters.go
        at: aboutSecurity.MatchString(name)
        becomes: false
        tests: [TestADemandThatCannotBeHonouredIsRefusedByName]

  - says: '"Signed out everywhere", while a device stays in'
    guards:
      - name: end-all-needs-a-live-token
        file: broker/logout.go
        at: everywhere && !problem.IsFault(err)
        becomes: false
        tests: [TestAnEndedSessionIsToldThatItCannotSignOutEverywhere]
      - name: end-all-needs-a-live-cookie
        file: broker/logout.go
        at: everywhere && viewer == nil && !endedSplit
        becomes: false
        tests: [TestAnEndedSessionIsToldThatItCannotSignOutEverywhere]
      - name: end-all-page-needs-its-user
        file: broker/logout.go
        at: everywhere && styleOf(c) == pageErrors
        becomes: false
        tests: [TestAnEndedSessionIsToldThatItCannotSignOutEverywhere]
      - name: end-all-not-by-expired-token
        file: broker/logout.go
        at: s.Sessions.CheckAccessToken(contextOf(c), token); «err != nil»
        becomes: false
        tests: [TestSigningOutEverywhereNeedsALiveCredential]
      - name: end-all-not-by-spent-cookie
        file: broker/logout.go
        at: '!bytes.Equal(owner.RefreshHash, secret.Hash(refresh))'
        becomes: false
        tests: [TestASpentRefreshCookieCannotSignOutEverywhere]

  - says: A disabled user
    guards:
      - name: disabled-at-sign-in
        file: internal/account/policy.go
        at: if «existing.Disabled» {
        becomes: false
        tests: [TestDisabledUserIsShutOutEverywhere]
      - name: disabled-loses-sessions
        file: internal/account/users.go
        at: 'session.Selector{UserID: account.ID}'
        becomes: session.Selector{}
        tests: [TestEnablingAUserBringsBackNoSessionOrInvitation]
      - name: disabled-at-refresh
        file: internal/store/sqlstore/sessions_rotate.go
        at: if «!enabled» {
        becomes: false
        tests: [TestConformance/sqlite]
      - name: disabled-at-check
        file: internal/store/sqlstore/standings.go
        at: row.standing(); «enabled» {
        becomes: true
        tests: [TestConformance/sqlite]
      - name: disabled-keeps-addresses
        file: internal/account/provider_events.go
        at: account.Disabled && email != account.Email
        becomes: false
        tests: [TestADisabledUserStaysOutUnderEitherAddress]

  - says: One user or address wears out the stores, or fills the audit log
    see: [starts-by-address, guesses, failures, attempts, changes-a-minute, requests, refusals-of-one, refusals-of-all]
    guards:
      - name: routes-apply-their-budgets
        file: broker/route_table.go
        at: r.budget.middleware(r.handler)
        becomes: r.handler
        tests: [TestEveryRouteHasABudget]
      - name: ipv6-counted-by-network
        file: internal/budget/address.go
        at: address.Is6()
        becomes: false
        tests: [TestStartsAreLimitedByClientBehindATrustedProxy]

  - says: A flood of made-up credentials
    guards:
      - name: cookie-mac-first
        file: session/check.go
        at: «!authentic» {
        becomes: false
        tests: [TestUnknownAndEndedCredentialsCostTheDatabaseAndTheCacheNothing]
      - name: ended-sessions-remembered
        file: session/check.go
        at: m.cache.knownEnded(wanted.owner)
        becomes: false
        tests: [TestUnknownAndEndedCredentialsCostTheDatabaseAndTheCacheNothing]
      - name: mac-compared
        file: internal/secret/token.go
        at: '!hmac.Equal(tag, key.Sum(purpose, payload)[:tagSize])'
        becomes: false
        tests: [TestAForgedOrMisdirectedRefreshEndsNothing]

  - says: Forged `X-Forwarded-For` or `X-Auth-*` headers
    guards:
      - name: address-from-trusted-proxy
        file: internal/web/address.go
        at: if «!p.contain(address)» {
        becomes: false
        tests: [TestAnUntrustedPeerCannotVaryItsAddress]
      - name: address-of-last-hop
        file: internal/web/address.go
        at: address = previous; «!p.contain(address)»
        becomes: false
        tests: [TestTheClientIsTheLastHopThatIsNotTrusted]
      - name: headers-from-trusted-proxy
        file: internal/web/address.go
        at: p.contain(peer)
        becomes: true
        tests: [TestOnlyAPageLoadThatAsksIsRedirectedToSignIn]
      - name: nginx-overwrites-identity
        file: deploy/nginx/snippets/qubital-site.conf
        at: proxy_set_header X-Auth-Roles           $qubital_roles;
        skip: true
        tests: [TestRolesHoldAndNoClaimIsForged/nginx]
      - name: nginx-drops-underscores
        file: deploy/nginx/snippets/qubital-site.conf
        at: underscores_in_headers «off»
        becomes: 'on'
        tests: [TestRolesHoldAndNoClaimIsForged/nginx]
      - name: caddy-drops-identity
        file: deploy/caddy/Caddyfile
        at: request_header -X-Auth-*
        skip: true
        tests: [TestRolesHoldAndNoClaimIsForged/caddy]
      - name: nginx-overwrites-assertion
        file: deploy/nginx/snippets/qubital-site.conf
        at: 'proxy_set_header X-Auth-Assertion       $qubital_assertion;'
        skip: true
        tests: [TestRolesHoldAndNoClaimIsForged/nginx]
      - name: traefik-drops-identity
        file: deploy/traefik/routes.yaml
        at: '(«auth|»original)'
        becomes: 'none|'
        tests: [TestRolesHoldAndNoClaimIsForged/traefik-replay]
      - name: envoy-drops-identity
        file: deploy/envoy/envoy.yaml
        at: '- remove_on_match: {key_matcher: {prefix: x-auth-}}'
        skip: true
        tests: [TestRolesHoldAndNoClaimIsForged/envoy-replay]
      - name: ingress-drops-forwarded-uri
        file: deploy/ingress-nginx/ingress.yaml
        at: 'X-Forwarded-Uri: ""'
        skip: true
        tests: [TestRolesHoldAndNoClaimIsForged/ingress-nginx-replay]

  - says: A forged or stale webhook
    guards:
      - name: webhook-signature
        file: internal/provider/workos/webhook.go
        at: '!hmac.Equal(given, mac.Sum(nil))'
        becomes: false
        tests: [TestWebhookNeedsItsSignature]
      - name: webhook-time
        file: internal/provider/workos/webhook.go
        at: now.Sub(time.UnixMilli(milliseconds)).Abs() > signatureTolerance
        becomes: false
        tests: [TestWebhookNeedsItsSignature]
      - name: webhook-needs-a-secret
        file: internal/provider/workos/webhook.go
        at: secret == ""
        becomes: false
        tests: [TestNoSecretAdmitsNoWebhook]

  - says: A copy of a store
    guards:
      - name: flow-keys-hashed
        file: internal/login/attempt_store.go
        at: secret.Digest(h.value)
        becomes: h.value
        tests: [TestNoBearerSecretIsStoredInClear]
      - name: flows-encrypted
        file: internal/login/attempt_store.go
        at: p.Keyring.SealMarked(mark, key, encoded)
        becomes: encoded
        also:
          - file: internal/login/attempt_store.go
            at: «»if err != nil || json.Unmarshal(encoded, &stored)
            instead: encoded, err = r.sealed, nil
        tests: [TestNoBearerSecretIsStoredInClear]
      - name: cookies-hashed
        file: session/issue.go
        at: secret.Hash(credentials.Cookie)
        becomes: '[]byte(credentials.Cookie)'
        also:
          - file: session/check.go
            at: string(key.digest[:])
            becomes: cookie
        tests: [TestNoBearerSecretIsStoredInClear]
      - name: refresh-tokens-hashed
        file: session/issue.go
        at: secret.Hash(first)
        becomes: '[]byte(first)'
        tests: [TestNoBearerSecretIsStoredInClear]
      - name: backup-codes-hashed
        file: internal/account/factor_verify.go
        at: f.MAC.Sum("backup code", []byte(userID+" "+normalizeCode(code)))
        becomes: '[]byte(normalizeCode(code))'
        tests: [TestTheDatabaseHoldsNoSeedBackupCodeOrRefreshTokenInClear]
      - name: factor-seeds-encrypted
        file: internal/account/authenticator.go
        at: f.Keyring.Seal(userID, seed)
        becomes: '[]byte(seed)'
        also:
          - file: internal/account/factor_verify.go
            at: «»seed, err := f.Keyring.Open(
            instead: return factor.Sealed, nil
        tests: [TestTheDatabaseHoldsNoSeedBackupCodeOrRefreshTokenInClear]
      - name: outbox-encrypted
        file: internal/jobs/outbox/message.go
        at: keyring.Seal(message.owner(), encoded)
        becomes: encoded
        also:
          - file: internal/jobs/outbox/message.go
            at: «»encoded, err := keyring.Open(
            instead: message.Sealed = keyring.Seal(message.owner(), message.Sealed)
        tests: [TestOutboxHoldsNothingInClear]
      - name: sealed-to-its-owner
        file: internal/secret/keyring.go
        at: plaintext, «[]byte(owner)»)
        becomes: nil
        also:
          - file: internal/secret/keyring.go
            at: sealed[nonceSize:], «[]byte(owner)»
            becomes: nil
        tests: [TestASealedValueOpensOnlyWholeAndWhereItBelongs]

  - says: Secrets in logs
    guards:
      - name: log-has-no-query
        file: internal/web/observe.go
        at: slog.String("route", «route»)
        becomes: r.RequestURI
        tests: [TestAHostedSignInReturnsWhereItWasAskedTo]
      - name: log-has-no-workos-message
        file: internal/provider/workos/failure.go
        at: «»response.Body = io.NopCloser(
        instead: f.requestID += string(body)
        also:
          - file: internal/provider/workos/failure.go
            at: '"workos: status %d, code %q, request id %.64q"'
            becomes: '"workos: status %d, code %q, request id %q"'
        tests: [TestFailedExchangeIsClassifiedSentOnceAndQuotesNoSecret]
      - name: log-has-no-google-message
        file: internal/provider/google/flow.go
        at: 'fmt.Errorf("google: status %d, code %q", status, code)'
        becomes: error(answer)
        tests: [TestFailedExchangeIsClassifiedSentOnceAndQuotesNoSecret]
      - name: log-has-no-collector-message
        file: internal/telemetry/tracing/exporter.go
        at: '"the collector answered " + match[1]'
        becomes: '"the collector answered " + match[1] + err.Error()'
        tests: [TestLossIsLoggedWithoutTheCollectorsWords]
      - name: log-has-no-mail-message
        file: internal/jobs/mail/refusal.go
        at: reply.Code, «enhancedStatus.FindString(reply.Msg)»
        becomes: reply.Msg
        tests: [TestWrongPasswordCostsOneLoginAnAttemptAndIsNotQuoted]
      - name: nginx-logs-no-query
        file: deploy/nginx/qubital-auth.conf
        at: $request_method «$qubital_path»
        becomes: $request_uri
        tests: [TestProxyLogsNoQuery/nginx]
      - name: caddy-logs-no-query
        file: deploy/caddy/Caddyfile
        at: request>uri regexp \?.* ""
        skip: true
        tests: [TestProxyLogsNoQuery/caddy]
      - name: nginx-logs-no-site-code
        file: deploy/nginx/snippets/qubital-site.conf
        at: 'qubital-auth-error.log «crit»'
        becomes: 'error'
        tests: [TestProxyLogsNoQuery/nginx]

  - says: A stranger at the admin routes
    guards:
      - name: admin-has-its-own-listener
        file: internal/app/serve.go
        at: listeners.Public, «a.Public»
        becomes: http.Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { if _, pattern := a.Admin.Handler(r); pattern == "/admin/" { a.Admin.ServeHTTP(w, r) } else { a.Public.ServeHTTP(w, r) } }))
        tests: [TestEveryRouteIsGuarded]
      - name: admin-token
        file: internal/operator/admin/token.go
        at: secret.Equal(secret.Digest(token), secret.Digest(s.Config.Admin.Token))
        becomes: true
        tests: [TestWrongTokensAreLimitedPerAddressEvenWithoutRedis]
      - name: admin-session
        file: internal/operator/admin/sign_in.go
        at: "«»switch {\n\t\tcase err != nil:"
        instead: live = true
        tests: [TestEveryRouteIsGuarded]
      - name: admin-form-token
        file: internal/operator/admin/sign_in.go
        at: '!secret.Equal(form.Get(formTokenField), s.formToken(cookie))'
        becomes: false
        tests: [TestEveryRouteIsGuarded]
      - name: admin-guesses
        file: internal/operator/admin/token.go
        at: seen.count >= a.limit
        becomes: false
        tests: [TestWrongTokensAreLimitedPerAddressEvenWithoutRedis]

  - says: Deleting somebody's account
    guards:
      - name: deletion-fresh
        file: internal/account/users_delete.go
        at: '!s.SignedInFreshly(actor, account.User)'
        becomes: false
        tests: [TestDeletionNeedsASignInWithinTenMinutes]
      - name: deletion-as-agreed
        file: internal/account/users_delete.go
        at: '!slices.Contains(agreed, m.ID)'
        becomes: false
        tests: [TestNoOrganizationGoesThatThePageDidNotName]
      - name: deletion-off
        file: internal/account/users_delete.go
        at: '!s.AllowOwnDeletion'
        becomes: false
        tests: [TestOperatorCanTurnDeletionOff]
      - name: deletion-same-account
        file: broker/account_deletion.go
        at: 'userID != current.UserID'
        becomes: false
        tests: [TestComingBackAsSomebodyElseDeletesNobody]

  - says: Data in a download
    guards:
      - name: download-browser-only
        file: broker/account_page.go
        at: 'web.BearerToken(c.Request()) != ""'
        becomes: false
        tests: [TestOnlyThePersonsOwnBrowserDownloadsOrDeletes]
      - name: download-others-address
        file: internal/account/personal_data.go
        at: 'e.Actor != user.ID && e.Action != audit.SignInRefused'
        becomes: false
        tests: [TestDownloadHoldsNobodyElsesData]
