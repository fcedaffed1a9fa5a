package finalpage

// Languages lets a person choose theirs.
type Languages struct{}
