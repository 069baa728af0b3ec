package line

import (
	"context"
	_ "embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"
	"time"

	"github.com/quaalm/quaalm/daemon/internal/frame"
	"github.com/quaalm/quaalm/daemon/internal/pictures"
	"github.com/quaalm/quaalm/daemon/internal/store"
	"github.com/quaalm/quaalm/daemon/records"
)

var (
	//go:embed certificate.html
	certificateTemplate string
	//go:embed certificate.css
	certificateStyle string
)

// certificatePolicy lets the document hold its own style and pictures, and nothing else.
const certificatePolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"

// certificate is what certificate.html shows.
type certificate struct {
	records.LineRecord
	Style        template.CSS
	Policy       string
	Rows         []records.ShownMeasurement
	Pictures     []pictures.Picture
	Tests, Place int
	// IsServed adds links to the daemon's pages, which are not printed.
	IsServed bool
}

// WriteCertificate writes the latest test that a filter picks of one unit, whatever its outcome, and returns
// its record.
func WriteCertificate(
	ctx context.Context, out io.Writer, data *store.Store, filter records.LineFilter,
) (records.LineRecord, error) {
	if filter.SerialNumber == "" {
		return records.LineRecord{}, errors.New("a certificate is of one unit: give its serial number")
	}
	filter.Newest = 1
	found, err := Records(ctx, data, filter)
	if err != nil {
		return records.LineRecord{}, err
	}
	if len(found) == 0 {
		return records.LineRecord{}, fmt.Errorf("no such test of %.128q is on record: "+
			"quaalm line records lists those that are", filter.SerialNumber)
	}
	return found[0], writeRecord(ctx, out, data, found[0], false)
}

// writeRecord writes one file that needs no other, and no script.
func writeRecord(ctx context.Context, out io.Writer, data *store.Store, record records.LineRecord, isServed bool) error {
	c := certificate{
		LineRecord: record, Style: template.CSS(frame.Stylesheet() + certificateStyle), Policy: certificatePolicy,
		Rows: Show(record.Measurements), Pictures: recordPictures(record), IsServed: isServed,
	}
	err := data.EachLineRecord(ctx, records.LineFilter{SerialNumber: record.SerialNumber},
		func(other records.LineRecord, _ bool) error {
			if c.Tests++; other.ID == record.ID {
				c.Place = c.Tests
			}
			return nil
		})
	if err != nil {
		return err
	}
	page, err := template.New("certificate").Funcs(template.FuncMap{
		"finding": findingText,
		"time":    func(when time.Time) string { return when.Local().Format("2 Jan 2006, 15:04 MST") },
		"source": func(svg string) template.URL {
			return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString([]byte(svg)))
		},
	}).Parse(certificateTemplate)
	if err != nil {
		return err
	}
	return page.Execute(out, c)
}
