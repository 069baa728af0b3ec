package dsp

// WeightedMean gathers a mean value by value. The zero value is empty.
type WeightedMean struct{ Sum, Weight float64 }

// Add counts a value with a weight.
func (w *WeightedMean) Add(value, weight float64) {
	w.Sum, w.Weight = w.Sum+value*weight, w.Weight+weight
}

// Mean is NaN while there is no weight.
func (w WeightedMean) Mean() float64 { return w.Sum / w.Weight }
