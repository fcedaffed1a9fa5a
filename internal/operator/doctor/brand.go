package doctor

import (
	"github.com/qubital/qubital-auth/internal/config"
	"github.com/qubital/qubital-auth/internal/theme"
)

func (r *Report) checkBrand(settings *config.Config) {
	brand := settings.Brand
	if _, err := theme.New(theme.Options{Name: brand.Name, LogoFile: brand.Logo, Color: brand.Color}); err != nil {
		r.addf("brand", Failed, "%v. Correct the setting, or remove it to use the default.", err)
		return
	}
	r.addf("brand", Passed, "The logo and the colour are usable.")
}
