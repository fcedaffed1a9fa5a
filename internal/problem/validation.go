package problem

import "strings"

// Validation collects bad fields, so that one answer names them all.
type Validation []Field

// Check records field as bad when err, a phrase such as "is too long", is not nil.
func (v *Validation) Check(field string, err error) {
	if err != nil {
		*v = append(*v, Field{Name: field, Detail: err.Error()})
	}
}

// Err returns a ValidationFailed, or nil when every field was good.
func (v *Validation) Err() error {
	if len(*v) == 0 {
		return nil
	}
	sentences := make([]string, len(*v))
	for i, field := range *v {
		sentences[i] = field.Name + " " + field.Detail + "."
	}
	return &Error{Code: ValidationFailed, Detail: strings.Join(sentences, " "), Fields: *v}
}

// Invalid is Validation for a single field.
func Invalid(field string, err error) error {
	var v Validation
	v.Check(field, err)
	return v.Err()
}
