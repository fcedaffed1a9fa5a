-- Written by go test ./e2e/upgrade -freeze. Never edit it.
DELETE FROM change_counter;
INSERT INTO users (id, email, email_key, name, first_name, last_name, picture_url, type, has_password_account, disabled, created_at) VALUES
  ('01a2925a-497e-721d-9d76-a232125e9528', 'owner@example.test', 'owner@example.test', 'Demo Owner', 'Demo', 'Owner', '', 'standard', 'false', 'false', '2026-12-20 07:28:40.289231+00');
INSERT INTO identities (provider, subject, user_id, hosted_domain, profile_version, deleted) VALUES
  ('workos', 'user_b2096dbc5111b6305225657f', '01a2925a-497e-721d-9d76-a232125e9528', '', '1797751718309', 'false');
INSERT INTO organizations (id, name, require_mfa, created_at) VALUES
  ('01a2925a-497e-72be-9915-22043ff4a2b8', 'Demo''s organization', 'false', '2026-12-20 07:28:40.289231+00');
INSERT INTO memberships (organization_id, user_id, role, joined_at, preference) VALUES
  ('01a2925a-497e-72be-9915-22043ff4a2b8', '01a2925a-497e-721d-9d76-a232125e9528', 'owner', '2026-12-20 07:28:40.289231+00', '1');
INSERT INTO invitations (id, organization_id, email, email_key, role, token_hash, invited_by, created_at, expires_at) VALUES
  ('01a2925a-4ba6-7b71-b569-c707e970af8e', '01a2925a-497e-72be-9915-22043ff4a2b8', 'guest@example.test', 'guest@example.test', 'member', E'\\xb4ae1189525989a4a77ca5d223fba71c10c3ccdf8f2043344b8d6e514d8b75a5', '01a2925a-497e-721d-9d76-a232125e9528', '2026-12-20 07:28:40.870754+00', '2026-12-27 07:28:40.870754+00');
INSERT INTO factors (user_id, sealed, confirmed, last_step, failures, failing_since) VALUES
  ('01a2925a-497e-721d-9d76-a232125e9528', E'\\xa18eeb8c1d4a1ceafd296923461e9c39d56d2e2e6105fb13355dc2628647729555226f1b8f2dcdfad08a72fe03fa777c684960cbd4fd9b150729e480', 'true', '59925057', '0', '2026-12-20 07:28:40.852392+00');
INSERT INTO backup_codes (user_id, hash) VALUES
  ('01a2925a-497e-721d-9d76-a232125e9528', E'\\x96350a2e19595a953875c89b2bf8dcde906245fca56d164e7cf06e7b5cdcca5e'),
  ('01a2925a-497e-721d-9d76-a232125e9528', E'\\x5f36488dccbc76255c2e9cdb0b2c058b8aef534002cf5c4b8a5ab36e9d21c403'),
  ('01a2925a-497e-721d-9d76-a232125e9528', E'\\x382737701be33affe51a6d9eca6fbf8dedfb402bae68e785558da34c6a3d8e74'),
  ('01a2925a-497e-721d-9d76-a232125e9528', E'\\x1908a6bfefcc9870584196c271ea73a46ccac0309d581cdf71d2e3647c878f25'),
  ('01a2925a-497e-721d-9d76-a232125e9528', E'\\x5364fd8a1cda6f136699c0986981eaff161b62128efa38bfc5525078160fd031'),
  ('01a2925a-497e-721d-9d76-a232125e9528', E'\\x72c71ebb56517aecb3e23609745f52520c29b1653d373d778c361081f4278d3c'),
  ('01a2925a-497e-721d-9d76-a232125e9528', E'\\x5de432a3976f383e36063d7334a65348bcddb31b58e4cc040759b72232598f4f'),
  ('01a2925a-497e-721d-9d76-a232125e9528', E'\\xdaab3b65b97c076136111d89a01a9ff69fb73e0dc40555b06f599233a9c9c227'),
  ('01a2925a-497e-721d-9d76-a232125e9528', E'\\x6ea8a7eb0ce5af8f02d4abaa4c3fa8aa54ef03a7aa94b793835fe2b5477985eb'),
  ('01a2925a-497e-721d-9d76-a232125e9528', E'\\x517cda1377d128fa5c365b50799b661d771430193a8293facab0ba80d699de59');
INSERT INTO sessions (id, user_id, client_id, organization_id, second_factor, provider, provider_session_id, address, user_agent, created_at, authenticated_at, last_used_at, expires_at, cookie_hash, refresh_hash, refresh_generation, rotations) VALUES
  ('01a2925a-4942-7123-be6a-3bd728d5f4e5', '01a2925a-497e-721d-9d76-a232125e9528', 'desktop', '01a2925a-497e-72be-9915-22043ff4a2b8', 'false', 'workos', 'session_DYVZZCDUT3G2TJ6HECNYA22F2B', '127.0.0.1', 'Go-http-client/1.1', '2026-12-20 07:28:40.428928+00', '2026-12-20 07:28:40.428928+00', '2026-12-20 07:28:40.77746+00', '2027-03-20 07:28:40.428928+00', NULL, E'\\x957bd6a835dc51360eaa6b8df9e4400a3804ad09787a8fb12c2fa74d477f7e3d', '1', '1797751720777'),
  ('01a2925a-4a4d-7df0-9b5b-58037e3c9a35', '01a2925a-497e-721d-9d76-a232125e9528', '', '01a2925a-497e-72be-9915-22043ff4a2b8', 'true', 'workos', 'session_SHYOAVMGXGCT2TZ4V3PA2BLRF3', '127.0.0.1', 'Go-http-client/1.1', '2026-12-20 07:28:40.59045+00', '2026-12-20 07:28:40.59045+00', '2026-12-20 07:28:40.59045+00', '2027-03-20 07:28:40.59045+00', E'\\x5ba78bb3daf9248a327a5ec215cb9f310fba8e68f87ff8e2e9d8c354c943cbfe', NULL, '0', '');
INSERT INTO keys (id, sealed, activates_at) VALUES
  ('mac', E'\\xfcfbc05c9a320b7189d657cd4f19c72333e5747d76da7c819aff0313528494723280b080e803464ff443cb93519a8919b7c8158552f686a1e7dd81deb2d074ef43f60175a7d0b094', '2026-12-20 07:28:40.026801+00'),
  ('01a2925a-4871-756a-8b41-30a62feca3d2', E'\\x6ab22b041d1266f5138ad4478a01eb8c6f68ac3ce28ba6c79d437fc969adc3b0e058e4bc494878cb6357567335212b0e24c2adc1981787806310c1a8fd8ed3342704c7b33f1b452ae27c377a5317222dc1875a177e146095599f3414a06363f7cd3f0109f4d7860fa9e63593efe970764eb744de68fb14734ba9707ee339d5592c36de4f6f0976f204cf80af667cec6419a5c63b9f82f77642c2e45f90638835f6', '2026-12-20 07:28:40.049367+00');
INSERT INTO change_counter (position) VALUES
  ('2');
INSERT INTO changes (position, user_id, created_at) VALUES
  ('1', '*', '2026-12-20 07:28:40.066405+00'),
  ('2', '01a2925a-497e-721d-9d76-a232125e9528', '2026-12-20 07:28:40.863125+00');
INSERT INTO audit_events (created_at, action, actor, user_id, organization_id, address, request_id, detail) VALUES
  ('2026-12-20 07:28:40.469364+00', 'user.created', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-721d-9d76-a232125e9528', '', '127.0.0.1', '57456WIVPQ7D3HNAKLGU2GSPA3', '{"email":"owner@example.test","provider":"workos"}'),
  ('2026-12-20 07:28:40.469364+00', 'organization.created', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-72be-9915-22043ff4a2b8', '127.0.0.1', '57456WIVPQ7D3HNAKLGU2GSPA3', '{}'),
  ('2026-12-20 07:28:40.469364+00', 'member.added', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-72be-9915-22043ff4a2b8', '127.0.0.1', '57456WIVPQ7D3HNAKLGU2GSPA3', '{"to":"owner"}'),
  ('2026-12-20 07:28:40.469364+00', 'signin.succeeded', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-72be-9915-22043ff4a2b8', '127.0.0.1', '57456WIVPQ7D3HNAKLGU2GSPA3', '{"provider":"workos","clientId":"desktop","sessionId":"01a2925a-4942-7123-be6a-3bd728d5f4e5"}'),
  ('2026-12-20 07:28:40.597551+00', 'signin.succeeded', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-72be-9915-22043ff4a2b8', '127.0.0.1', 'FUDQ465SQY4PLO7WFH4AM2CVT3', '{"provider":"workos","sessionId":"01a2925a-4a4d-7df0-9b5b-58037e3c9a35"}'),
  ('2026-12-20 07:28:40.862613+00', 'factor.enrolled', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-721d-9d76-a232125e9528', '', '127.0.0.1', '5NHF6CX6TZJBIGRZPSBADCFO4W', '{}'),
  ('2026-12-20 07:28:40.926161+00', 'invitation.created', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-721d-9d76-a232125e9528', '01a2925a-497e-72be-9915-22043ff4a2b8', '127.0.0.1', 'SI7NBMNQWBC7DYP3Q77ENFJ2FO', '{"email":"guest@example.test","invitationId":"01a2925a-4ba6-7b71-b569-c707e970af8e","to":"member"}');
