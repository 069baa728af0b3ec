package prequel

import (
	"encoding/json"
	"errors"
	"fmt"
)

const calibrationVersion = 1

// Calibration turns a measurement into the 1-to-5 score of the listeners whose ratings Fit was
// given. It is stored as JSON, and read by ParseCalibration.
type Calibration struct {
	Version    int     `json:"version"`
	LevelDBSPL float64 `json:"level_db_spl"`
	// Constants are the paper's unless Climbed.
	Constants Constants `json:"constants"`
	// Climbed says that hill climbing found constants which fit the training half clearly better.
	Climbed bool  `json:"climbed"`
	Cubic   Cubic `json:"cubic"`
	// Training is the half of the ratings that was fitted. HeldOut, the other half, says how far to trust the score.
	Training Agreement `json:"training"`
	HeldOut  Agreement `json:"held_out"`
}

// Agreement compares scores with ratings.
type Agreement struct {
	Ratings int `json:"ratings"`
	// Correlation is Pearson's r, and 0 where either side is constant.
	Correlation float64 `json:"correlation"`
	RMSError    float64 `json:"rms_error"`
}

// ParseCalibration reads and checks a calibration's JSON.
func ParseCalibration(data []byte) (*Calibration, error) {
	var calibration Calibration
	err := json.Unmarshal(data, &calibration)
	// A later version's fields may not fit these. The error about its version is then the more useful one.
	if err != nil && calibration.Version <= calibrationVersion {
		return nil, fmt.Errorf("it is not a loudspeaker calibration: %w", err)
	}
	if err := calibration.check(); err != nil {
		return nil, err
	}
	return &calibration, nil
}

func (c *Calibration) check() error {
	switch {
	case c.Version > calibrationVersion:
		return fmt.Errorf("the loudspeaker calibration is of version %d, and this quaalm reads version %d: upgrade it",
			c.Version, calibrationVersion)
	case c.Version < 1:
		return errors.New("it is not a loudspeaker calibration: it has no version")
	}
	err := c.Constants.check()
	switch a := c.Cubic.Coefficients; {
	case !(c.LevelDBSPL >= minLevelDBSPL && c.LevelDBSPL <= maxLevelDBSPL):
		err = fmt.Errorf("level_db_spl is outside %d to %d", minLevelDBSPL, maxLevelDBSPL)
	case !(c.Cubic.PsiLow < c.Cubic.PsiHigh):
		err = errors.New("psi_low is not under psi_high")
	case !(c.Cubic.at(1) > c.Cubic.at(0)) || !(slope{a[1] + 1e-6, a[1] + a[2] + 1e-6, a[1] + 2*a[2] + 3*a[3] + 1e-6}).neverNegative():
		err = errors.New("its cubic does not rise")
	}
	if err != nil {
		return fmt.Errorf("the loudspeaker calibration is damaged (%w): fit it again", err)
	}
	return nil
}
