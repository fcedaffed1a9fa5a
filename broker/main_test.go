package broker_test

import (
	"testing"

	"github.com/qubital/qubital-auth/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }
