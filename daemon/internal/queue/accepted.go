package queue

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/quaalm/quaalm/configs"
)

// AcceptedFile is the daemon's own file of accepted differences: the one that its config names, or else one in its data folder.
func (q *Queue) AcceptedFile() string {
	return cmp.Or(q.config.Sweep.AcceptedFile, filepath.Join(q.store.Dir(), "accepted.toml"))
}

// withAccepted gives a job that brings no list of accepted differences the daemon's, as its file stands now.
func (q *Queue) withAccepted(sweep configs.Sweep) (_ configs.Sweep, err error) {
	own := q.AcceptedFile()
	switch {
	case sweep.AcceptedFile != "" && sweep.AcceptedFile != own:
		return sweep, errors.New("sweep.accepted_file: a job cannot name a file: send its entries as accepted, as 'quaalm submit' does")
	case sweep.AcceptedFile == "" && sweep.Accepted != nil:
		return sweep, nil
	}
	sweep.AcceptedFile = own
	if sweep.Accepted, err = configs.ReadAccepted(own); err != nil {
		return sweep, fmt.Errorf("the daemon's accepted differences: %w", err)
	}
	return sweep, nil
}
