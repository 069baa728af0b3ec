package fleet

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/quaalm/quaalm/daemon/records"
	"github.com/quaalm/quaalm/internal/textfile"
)

const (
	wireVersion = 1
	// Above packedFromBytes a message is gzipped, so that a long list of presets' names fits the
	// server's default limit of 1 MiB.
	packedFromBytes = 64 << 10
	maxMessageBytes = 2 * textfile.MaxBytes

	logPrefix  = "quaalm.log."
	workPrefix = "quaalm.work."
	linePrefix = "quaalm.line."
	rackPrefix = "quaalm.rack."
)

// The kinds of entry in a sweep's log, with their bodies. Only a fault's subject takes more than one.
const (
	kindOrder   = "order"   // order
	kindPresets = "presets" // order, once a unit has listed "all"
	kindStart   = "start"   // struct{}
	kindResult  = "result"  // report; the subject ends in the preset
	kindFault   = "fault"   // store.Fault
	kindCancel  = "cancel"  // struct{}
)

// sweepID matches what store.NewID makes, which is safe as a folder's name and in a subject.
var sweepID = regexp.MustCompile(`^\d{8}-\d{6}-[0-9a-f]{4}$`)

// errMalformed is wrapped by the error for a message that no attempt will make sense of.
var errMalformed = errors.New("it is malformed")

// order is a sweep as it was submitted.
type order struct {
	// Job is the [sweep], [stimulus], [probe] and [analysis] tables, as TOML.
	Job   string `json:"job"`
	Terms terms  `json:"terms"`
	// Racks are the only ones that may take part. With none, any may that meets the terms.
	Racks []string      `json:"racks"`
	Lease time.Duration `json:"lease_ns"`
}

// item is one piece of work: a preset, or with nil the listing of "all".
type item struct {
	Preset *int `json:"preset"`
}

// report is a preset's outcome.
type report struct {
	Results   []records.Result `json:"results"`
	RigConfig string           `json:"rig_config"`
	// Takes is nil where none were uploaded.
	Takes *manifest `json:"takes"`
}

func logSubject(id, kind string) string { return logPrefix + id + "." + kind }

func resultSubject(id string, preset int) string {
	return logSubject(id, kindResult) + "." + strconv.Itoa(preset)
}

// subjectOf is where the entry goes that completes an item.
func (i item) subjectOf(id string) string {
	if i.Preset == nil {
		return logSubject(id, kindPresets)
	}
	return resultSubject(id, *i.Preset)
}

func parseLogSubject(subject string) (id, kind string) {
	id, rest, _ := strings.Cut(strings.TrimPrefix(subject, logPrefix), ".")
	kind, _, _ = strings.Cut(rest, ".")
	return id, kind
}

type envelope[Body any] struct {
	Version int  `json:"version"`
	Body    Body `json:"body"`
}

func encode[Body any](body Body) ([]byte, error) {
	text, err := json.Marshal(envelope[Body]{wireVersion, body})
	if err != nil || len(text) < packedFromBytes {
		return text, err
	}
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err = packer.Write(text)
	err = errors.Join(err, packer.Close())
	return packed.Bytes(), err
}

// decode's error wraps errMalformed, unless an upgrade would mend it.
func decode[Body any](data []byte) (body Body, err error) {
	var text io.Reader = bytes.NewReader(data)
	if unpacker, err := gzip.NewReader(bytes.NewReader(data)); err == nil {
		text = io.LimitReader(unpacker, maxMessageBytes)
	}
	var outer envelope[json.RawMessage]
	if err = json.NewDecoder(text).Decode(&outer); err == nil && outer.Version > wireVersion {
		return body, fmt.Errorf("a newer quaalm has written to the fleet (format %d; this one knows up to %d): "+
			"upgrade this one", outer.Version, wireVersion)
	}
	if err == nil {
		err = json.Unmarshal(outer.Body, &body)
	}
	if err != nil {
		return body, fmt.Errorf("%w: %w", errMalformed, err)
	}
	return body, nil
}
