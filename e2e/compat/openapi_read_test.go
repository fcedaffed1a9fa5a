package compat_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/qubital/qubital-auth/internal/testkit/expect"
)

// httpAPI is an OpenAPI document as a caller meets it, so that its components
// may be renamed and regrouped freely.
type httpAPI struct {
	offers surface
	// demands maps each thing that a request must have to the offer that it is part of.
	demands map[string]string
}

type direction int

const (
	inRequest direction = iota
	inResponse
)

var pathParameter = regexp.MustCompile(`\{\w+\}`)

func readOpenAPI(t *testing.T, text string) httpAPI {
	t.Helper()
	document, err := openapi3.NewLoader().LoadFromData([]byte(text))
	expect.NoError(t, err)
	api := httpAPI{offers: surface{}, demands: map[string]string{}}
	for _, server := range document.Servers {
		api.offers.add("served at " + server.URL)
	}
	for name, scheme := range document.Components.SecuritySchemes {
		s := scheme.Value
		api.offers.add(fmt.Sprintf("credential %s is %s", name, strings.Join(strings.Fields(s.Type+" "+s.Scheme+" "+s.In+" "+s.Name), " ")))
	}
	for path, item := range document.Paths.Map() {
		for method, operation := range item.Operations() {
			route := method + " " + pathParameter.ReplaceAllString(path, "{}")
			api.offers.add(route)
			api.addSecurity(route, document.Security, operation.Security)
			api.addParameters(route, path, slices.Concat(item.Parameters, operation.Parameters))
			api.addRequestBody(route, operation.RequestBody)
			for status, response := range operation.Responses.Map() {
				api.addResponse(route+" answer "+status, response.Value)
			}
		}
	}
	return api
}

func (api httpAPI) addSecurity(route string, alternatives openapi3.SecurityRequirements, own *openapi3.SecurityRequirements) {
	if own != nil {
		alternatives = *own
	}
	if len(alternatives) == 0 {
		alternatives = openapi3.SecurityRequirements{{}}
	}
	for _, schemes := range alternatives {
		api.offers.add(fmt.Sprintf("%s with the credentials %v", route, slices.Sorted(maps.Keys(schemes))))
	}
}

func (api httpAPI) addParameters(route, path string, parameters openapi3.Parameters) {
	for _, parameter := range parameters {
		p := parameter.Value
		at := route + " " + p.In + " " + p.Name
		if p.In == openapi3.ParameterInPath {
			// A caller never sends its name.
			at = fmt.Sprintf("%s path parameter %d", route, 1+slices.Index(pathParameter.FindAllString(path, -1), "{"+p.Name+"}"))
		}
		api.addSchema(at, p.Schema, inRequest, nil)
		if p.Required {
			api.demands[at] = route
		}
	}
}

func (api httpAPI) addRequestBody(route string, body *openapi3.RequestBodyRef) {
	if body == nil {
		return
	}
	if body.Value.Required {
		api.demands[route+" body"] = route
	}
	for mediaType, content := range body.Value.Content {
		api.addSchema(route+" body "+mediaType+" ", content.Schema, inRequest, nil)
	}
}

func (api httpAPI) addResponse(at string, response *openapi3.Response) {
	api.offers.add(at)
	for name, header := range response.Headers {
		api.addSchema(at+" header "+name, header.Value.Schema, inResponse, nil)
		if header.Value.Required {
			api.offers.add(at + " header " + name + " is always there")
		}
	}
	for mediaType, content := range response.Content {
		api.addSchema(at+" "+mediaType+" ", content.Schema, inResponse, nil)
	}
}

// addSchema stops at a schema that is among its own ancestors.
func (api httpAPI) addSchema(at string, ref *openapi3.SchemaRef, way direction, ancestors []*openapi3.Schema) {
	api.offers.add(at)
	if ref == nil || slices.Contains(ancestors, ref.Value) {
		return
	}
	schema := ref.Value
	ancestors = append(slices.Clip(ancestors), schema)
	for _, kind := range schema.Type.Slice() {
		api.offers.add(at + " is of type " + kind)
	}
	if schema.Format != "" {
		api.offers.add(at + " has the format " + schema.Format)
	}
	for _, value := range schema.Enum {
		api.offers.add(fmt.Sprintf("%s may be %v", at, value))
	}
	for _, name := range schema.Required {
		if way == inRequest {
			api.demands[at+"."+name] = at
		} else {
			api.offers.add(at + "." + name + " is always there")
		}
	}
	for name, property := range schema.Properties {
		api.addSchema(at+"."+name, property, way, ancestors)
	}
	if schema.Items != nil {
		api.addSchema(at+"[]", schema.Items, way, ancestors)
	}
	for _, part := range schema.AllOf {
		api.addSchema(at, part, way, ancestors)
	}
	// What one alternative demands, a caller can avoid by choosing another.
	optional := httpAPI{offers: api.offers, demands: map[string]string{}}
	for _, alternative := range slices.Concat(schema.OneOf, schema.AnyOf) {
		optional.addSchema(at, alternative, way, ancestors)
	}
}
