package testenv

var sharedPostgres shared[*PostgresServer]

// PostgresURL returns the URL of an empty database, dropped at clean-up, on a
// server that all tests of the package share. It needs [Main].
func PostgresURL(t T) string {
	t.Helper()
	s := sharedServer(t)
	return s.lend(t, s.createDatabase(t))
}

// PostgresTemplate is a database that is filled once, and copied for each test.
type PostgresTemplate struct {
	// Fill must leave no connection open.
	Fill func(url string) error

	name shared[string]
}

// URL is [PostgresURL] for a copy of the template.
func (p *PostgresTemplate) URL(t T) string {
	t.Helper()
	s := sharedServer(t)
	template := p.name.get(t, func(t T) string {
		name := s.createDatabase(t)
		must(t, p.Fill(s.url(s.Addr, name)))
		return name
	})
	return s.lend(t, s.copyDatabase(t, template))
}

func sharedServer(t T) *PostgresServer {
	t.Helper()
	PostgresTool(t, "initdb") // A skip must reach this test, not the server's owner.
	return sharedPostgres.get(t, func(t T) *PostgresServer { return Postgres(t) })
}

// lend returns the URL of a database, and drops it at clean-up.
func (s *PostgresServer) lend(t T, database string) string {
	t.Cleanup(func() { s.exec(t, "DROP DATABASE "+database+" WITH (FORCE)") })
	return s.url(s.Addr, database)
}
