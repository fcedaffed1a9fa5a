package testenv

import (
	"context"
	"crypto/rand"
	"database/sql"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	_ "github.com/lib/pq" // Registers the driver.
)

const postgresUser = "qubital"

// PostgresServer is a PostgreSQL server whose data survives a restart.
type PostgresServer struct {
	*Process
	Addr string
	// URL leads to the database "postgres", as a superuser.
	URL string

	port     int
	password string
	// dir holds the data directory, "data".
	dir     string
	options []PostgresOption
}

// PostgresOption changes how [Postgres] runs the server.
type PostgresOption int

// Durable keeps PostgreSQL's default settings, under which a commit waits for
// the disk. Fault tests and benchmarks need it.
const Durable PostgresOption = 1

// Postgres starts a private server. Unless it is [Durable], it trades safety for speed.
func Postgres(t T, options ...PostgresOption) *PostgresServer {
	t.Helper()
	initdb := PostgresTool(t, "initdb")
	s := newPostgresServer(t, rand.Text(), options)
	passwordFile := writeFile(t, s.dir, "password", s.password)
	handOver(t, passwordFile)
	must(t, Command{
		Path: initdb,
		Args: []string{
			"--pgdata=data", "--no-sync", "--no-locale", "--encoding=UTF8",
			"--auth=password", "--username=" + postgresUser, "--pwfile=" + passwordFile,
		},
		Dir:          s.dir,
		unprivileged: true,
	}.run())
	s.launch(t)
	return s
}

func newPostgresServer(t T, password string, options []PostgresOption) *PostgresServer {
	t.Helper()
	s := &PostgresServer{port: FreePort(t), password: password, dir: tempDir(t), options: options}
	s.Addr = loopback(s.port)
	s.URL = s.url(s.Addr, "postgres")
	handOver(t, s.dir)
	return s
}

func (s *PostgresServer) launch(t T) {
	t.Helper()
	args := []string{"-D", "data", "-h", "127.0.0.1", "-p", strconv.Itoa(s.port), "--unix_socket_directories="}
	if !slices.Contains(s.options, Durable) {
		args = append(args, "--fsync=off", "--full_page_writes=off", "--shared_buffers=32MB", "--max_connections=300")
	}
	s.Process = Start(t, Command{
		Path:         PostgresTool(t, "postgres"),
		Args:         args,
		Dir:          s.dir,
		Ready:        func(ctx context.Context) error { return execSQL(ctx, s.URL, "SELECT 1") },
		StopSignal:   syscall.SIGINT, // SIGTERM would wait for every client to leave.
		unprivileged: true,
	})
}

// URLVia is URL for a server that is reached at addr, such as a proxy's.
func (s *PostgresServer) URLVia(addr string) string { return s.url(addr, "postgres") }

// NewDatabase creates an empty database and returns its URL.
func (s *PostgresServer) NewDatabase(t T) string {
	t.Helper()
	return s.url(s.Addr, s.createDatabase(t))
}

// PostgresTool returns the path of a program, such as pg_dump, from the same
// installation as the server.
func PostgresTool(t T, name string) string {
	t.Helper()
	// Debian keeps the server off PATH; its last directory is the newest version.
	if found, _ := filepath.Glob("/usr/lib/postgresql/[1-9][0-9]/bin/initdb"); len(found) > 0 {
		return needAny(t, filepath.Join(filepath.Dir(found[len(found)-1]), name))
	}
	initdb, err := exec.LookPath("initdb")
	if err != nil {
		missing(t, "PostgreSQL is not installed")
	}
	initdb, err = filepath.EvalSymlinks(initdb)
	must(t, err)
	return needAny(t, filepath.Join(filepath.Dir(initdb), name))
}

func (s *PostgresServer) createDatabase(t T) string {
	t.Helper()
	return s.copyDatabase(t, "template1")
}

func (s *PostgresServer) copyDatabase(t T, template string) string {
	t.Helper()
	name := "test_" + strings.ToLower(rand.Text())
	s.exec(t, "CREATE DATABASE "+name+" TEMPLATE "+template)
	return name
}

func (s *PostgresServer) exec(t T, statement string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	must(t, execSQL(ctx, s.URL, statement))
}

func (s *PostgresServer) url(addr, database string) string {
	return fmt.Sprintf("postgres://%s:%s@%s/%s?sslmode=disable", postgresUser, s.password, addr, database)
}

func execSQL(ctx context.Context, url, statement string) error {
	db, err := sql.Open("postgres", url)
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()
	_, err = db.ExecContext(ctx, statement)
	return err
}
