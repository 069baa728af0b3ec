package words

import "fmt"

// The number of ratings in a lesson.
const (
	MinRatings   = 5
	UsualRatings = 25
	MaxRatings   = 100
)

// Lesson is the whole state of teaching one word: the probes follow from the seed. It can be
// kept by a web page or in a file, and a step is taken by appending a rating.
type Lesson struct {
	// Seed should be under 2⁵³ where JavaScript must carry it.
	Seed uint64 `json:"seed"`
	// PaperProbes picks probes by the paper's rule, which teaches more slowly.
	PaperProbes bool `json:"paper_probes"`
	// Ratings are of the probes in order, from -1 (very much the opposite) to 1 (very).
	Ratings []float64 `json:"ratings"`
}

// Trial is a probe and its rating.
type Trial struct {
	ProbeDB Curve   `json:"probe_db"`
	Rating  float64 `json:"rating"`
}

// Next is the probe to be rated next, in dB.
func (l Lesson) Next() (Curve, error) {
	if len(l.Ratings) >= MaxRatings {
		return Curve{}, fmt.Errorf("the lesson has reached the limit of %d ratings", MaxRatings)
	}
	return l.probes(len(l.Ratings) + 1)[len(l.Ratings)], nil
}

// Trials pairs the ratings so far with their probes, for Learn or Slopes.
func (l Lesson) Trials() ([]Trial, error) {
	if len(l.Ratings) > MaxRatings {
		return nil, errTooMany(len(l.Ratings))
	}
	trials := make([]Trial, len(l.Ratings))
	for i, probe := range l.probes(len(l.Ratings)) {
		trials[i] = Trial{probe, l.Ratings[i]}
	}
	if err := checkTrials(trials); err != nil {
		return nil, err
	}
	return trials, nil
}

func (l Lesson) probes(count int) []Curve {
	library := probeLibrary(l.Seed)
	var choice probeChoice = &spreadChoice{}
	if !l.PaperProbes {
		choice = newInformativeChoice(library)
	}
	return choose(library, choice, count)
}

func errTooMany(ratings int) error {
	return fmt.Errorf("%d ratings are over the limit of %d", ratings, MaxRatings)
}

func checkTrials(trials []Trial) error {
	if len(trials) > MaxRatings {
		return errTooMany(len(trials))
	}
	for i, trial := range trials {
		if !(trial.Rating >= -1 && trial.Rating <= 1) {
			return fmt.Errorf("rating %d is %g, outside -1 to 1", i+1, trial.Rating)
		}
		if !(trial.ProbeDB.peak() <= MaxGainDB) {
			return fmt.Errorf("probe %d has a gain outside ±%d dB", i+1, MaxGainDB)
		}
	}
	return nil
}
