package prequel

import "fmt"

// Constants are the model's fitted variables: θ₁ to θ₁₃, and the two weights of equation 17.
type Constants struct {
	FrequencySmearing   float64 `json:"frequency_smearing"`    // θ₁
	TimeSmearing        float64 `json:"time_smearing"`         // θ₂
	BassTimeSmearing    float64 `json:"bass_time_smearing"`    // θ₃
	ZwickerPower        float64 `json:"zwicker_power"`         // θ₄
	FrequencyInhibition float64 `json:"frequency_inhibition"`  // θ₅
	TimeInhibition      float64 `json:"time_inhibition"`       // θ₆
	Timbre1LowToHz      float64 `json:"timbre_1_low_to_hz"`    // θ₇
	Timbre1HighFromHz   float64 `json:"timbre_1_high_from_hz"` // θ₈
	Timbre2LowToHz      float64 `json:"timbre_2_low_to_hz"`    // θ₉
	Timbre2HighFromHz   float64 `json:"timbre_2_high_from_hz"` // θ₁₀
	LossWeight          float64 `json:"loss_weight"`           // θ₁₁
	DeadZone            float64 `json:"dead_zone"`             // θ₁₂
	AsymmetryPower      float64 `json:"asymmetry_power"`       // θ₁₃
	PeakWeight          float64 `json:"peak_weight"`
	TimbreWeight        float64 `json:"timbre_weight"`
}

var published = Constants{
	FrequencySmearing: 0.05, TimeSmearing: 0.99, BassTimeSmearing: 1, ZwickerPower: 0.145,
	FrequencyInhibition: 0.3, TimeInhibition: 0.4,
	Timbre1LowToHz: 3400, Timbre1HighFromHz: 3000, Timbre2LowToHz: 1000, Timbre2HighFromHz: 1000,
	LossWeight: 0.3, DeadZone: 0.6, AsymmetryPower: 0.1, PeakWeight: 0.045, TimbreWeight: 0.034,
}

// variable is one constant with the bounds and the step Δ of the search, which the paper does not list.
type variable struct {
	name            string
	value           *float64
	low, high, step float64
}

func (c *Constants) variables() []variable {
	return []variable{
		{"frequency_smearing", &c.FrequencySmearing, 0, 0.3, 0.05},
		{"time_smearing", &c.TimeSmearing, 0, 1, 0.25},
		{"bass_time_smearing", &c.BassTimeSmearing, 0, 1, 0.25},
		{"zwicker_power", &c.ZwickerPower, 0.1, 0.3, 0.015},
		{"frequency_inhibition", &c.FrequencyInhibition, 0, 0.4, 0.05},
		{"time_inhibition", &c.TimeInhibition, 0, 0.7, 0.1},
		{"timbre_1_low_to_hz", &c.Timbre1LowToHz, 1000, 6000, 400},
		{"timbre_1_high_from_hz", &c.Timbre1HighFromHz, 1000, 6000, 400},
		{"timbre_2_low_to_hz", &c.Timbre2LowToHz, 200, 3000, 200},
		{"timbre_2_high_from_hz", &c.Timbre2HighFromHz, 200, 3000, 200},
		{"loss_weight", &c.LossWeight, 0.1, 1, 0.1},
		{"dead_zone", &c.DeadZone, 0, 0.8, 0.05},
		{"asymmetry_power", &c.AsymmetryPower, 0, 0.5, 0.05},
		{"peak_weight", &c.PeakWeight, 0, 0.3, 0.015},
		{"timbre_weight", &c.TimbreWeight, 0, 0.3, 0.017},
	}
}

func (c Constants) check() error {
	for _, v := range c.variables() {
		if !(*v.value >= v.low && *v.value <= v.high) {
			return fmt.Errorf("%s is %g, outside %g to %g", v.name, *v.value, v.low, v.high)
		}
	}
	return nil
}
