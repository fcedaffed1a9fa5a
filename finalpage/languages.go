package finalpage

// Languages lets a person choose theirs.
type Languages struct {
	List []Language
	// Overruled is set while an app has asked for a language other than the person's choice.
	Overruled bool
}

// Language is one on offer. Name is what it calls itself.
type Language struct {
	Tag, Name string
	Chosen    bool
}
