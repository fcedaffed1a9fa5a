// This module keeps whatever npm installs here out of the main module.
module github.com/qubital/qubital-auth/tools

go 1.26.0
