package fleet

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/quaalm/quaalm/daemon/internal/baseline"
	"github.com/quaalm/quaalm/daemon/records"
)

// The object store has each version's archive as NAME@CHECKSUM, and as NAME the pin of the version
// that was published last.

// archiveTimeout leaves room for 100 GB over a gigabit network.
const archiveTimeout = time.Hour

// publishBaseline uploads a version, unless the fleet has all of it.
func (s *server) publishBaseline(ctx context.Context, version *baseline.Baseline) error {
	name := version.Summary().Name + "@" + version.Checksum()
	if err := s.checkWhole(ctx, s.baselines, name); !errors.Is(err, jetstream.ErrObjectNotFound) && !errors.Is(err, errIncomplete) {
		return err
	}
	archive, writer := io.Pipe()
	defer archive.Close()
	go func() { writer.CloseWithError(version.Export(writer)) }()
	// Put deletes a half-sent object under its own context, so it is stopped through the pipe instead.
	upload, cancel := context.WithTimeout(context.WithoutCancel(ctx), archiveTimeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() {
		writer.CloseWithError(ctx.Err())
		time.AfterFunc(requestTimeout, cancel)
	})()
	_, err := s.baselines.Put(upload, jetstream.ObjectMeta{Name: name}, archive)
	return err
}

// findBaseline returns the object that NAME or NAME@CHECKSUM stands for, or "" if the fleet has none.
func (s *server) findBaseline(ctx context.Context, reference string) (string, error) {
	if !strings.Contains(reference, "@") {
		var current []byte
		err := s.download(ctx, s.baselines, reference, requestTimeout, func(pin io.Reader) (err error) {
			current, err = io.ReadAll(pin)
			return err
		})
		if errors.Is(err, jetstream.ErrObjectNotFound) {
			return "", nil
		}
		return string(current), askToPublishAgain(reference, err)
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	objects, err := s.baselines.List(ctx)
	if errors.Is(err, jetstream.ErrNoObjectsFound) {
		return "", nil
	}
	found := ""
	for _, object := range objects {
		if strings.HasPrefix(object.Name, reference) {
			if found != "" {
				return "", refusef("baseline %.80q could be more than one version: give more of its checksum", reference)
			}
			found = object.Name
		}
	}
	return found, err
}

// fetchBaseline puts an object's version on a shelf, which checks every file of it.
func (s *server) fetchBaseline(ctx context.Context, shelf baseline.Shelf, object string,
	ifTaken baseline.IfTaken) (version *baseline.Baseline, err error) {
	err = s.download(ctx, s.baselines, object, archiveTimeout, func(archive io.Reader) (err error) {
		version, err = shelf.Import(archive, ifTaken)
		return err
	})
	return version, askToPublishAgain(object, err)
}

// askToPublishAgain says what to do in the error for an incomplete object.
func askToPublishAgain(object string, err error) error {
	if !errors.Is(err, errIncomplete) {
		return err
	}
	return refusef("the fleet's baseline %.80s cannot be used, since %w: run 'quaalm baseline publish' again from the "+
		"folder that has it", object, err)
}

// shareBaseline pins the baseline that a job names, and makes sure that racks can fetch it. One
// that neither this folder nor the fleet has is left to the racks' own shelves.
func (s *server) shareBaseline(ctx context.Context, shelf baseline.Shelf, reference string) (pinned string, err error) {
	published, err := s.findBaseline(ctx, reference)
	if err != nil {
		return "", err
	}
	own, err := shelf.Open(reference)
	switch {
	case errors.Is(err, baseline.ErrNotFound) && published != "":
		return published, nil
	case errors.Is(err, baseline.ErrNotFound):
		return reference, nil
	case err != nil:
		return "", refusef("sweep.baseline: %w", err)
	case published != "" && !strings.HasPrefix(published, own.Pin()):
		return "", refusef("sweep.baseline: %s is %s here, but the fleet's is another version: "+
			"publish yours with 'quaalm baseline publish', fetch the fleet's, or name one with its checksum",
			reference, own.Pin())
	}
	return own.Pin(), s.publishBaseline(ctx, own)
}

// PublishBaseline uploads NAME or NAME@CHECKSUM from the data folder, and makes it what the name means to the fleet.
func (c *Client) PublishBaseline(ctx context.Context, reference string) (records.Baseline, error) {
	version, err := baseline.In(c.store.Dir()).Open(reference)
	if err != nil {
		return records.Baseline{}, RefusedError{err}
	}
	summary := version.Summary()
	return summary, c.link.use(ctx, func(ctx context.Context, s *server) error {
		if err := s.publishBaseline(ctx, version); err != nil {
			return err
		}
		_, err := s.baselines.PutString(ctx, summary.Name, summary.Name+"@"+summary.Checksum)
		return err
	})
}

// FetchBaseline downloads NAME or NAME@CHECKSUM, and makes it what the name means in the data
// folder. Unless replace is set, a name that has another version there is refused.
func (c *Client) FetchBaseline(ctx context.Context, reference string, replace bool) (summary records.Baseline, err error) {
	name, _, _ := strings.Cut(reference, "@")
	if err := baseline.CheckName(name); err != nil {
		return summary, RefusedError{err}
	}
	ifTaken := baseline.Refuse
	if replace {
		ifTaken = baseline.Replace
	}
	err = c.link.use(ctx, func(ctx context.Context, s *server) error {
		object, err := s.findBaseline(ctx, reference)
		if err != nil {
			return err
		} else if object == "" {
			return refusef("the fleet has no baseline %.80q: send it with 'quaalm baseline publish' from the "+
				"folder that has it", reference)
		}
		shelf := baseline.In(c.store.Dir())
		version, err := shelf.Open(name)
		if err != nil || name+"@"+version.Checksum() != object {
			version, err = s.fetchBaseline(ctx, shelf, object, ifTaken)
		}
		if errors.Is(err, baseline.ErrNameTaken) {
			return refusef("%w: to judge by the fleet's from now on, fetch it with --replace", err)
		} else if err != nil {
			return err
		}
		summary = version.Summary()
		return nil
	})
	return summary, err
}
