package baseline

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/quaalm/quaalm/audio/audiofile"
)

// An archive is a plain tar file: the version's checksum, its manifest, and then its files in the
// manifest's order.
const checksumName = "checksum"

// BadArchiveError is a mistake in what was given to [Shelf.Import], as against trouble with the disk.
type BadArchiveError struct{ error }

func (e BadArchiveError) Unwrap() error { return e.error }

func badArchive(err error) error {
	if errors.As(err, new(newerFormatError)) {
		return BadArchiveError{err}
	}
	return BadArchiveError{fmt.Errorf("it is not a whole baseline archive: %w; make it again with 'quaalm baseline export'", err)}
}

// Export writes the version as an archive, always the same bytes. It fails if the version is damaged.
func (b *Baseline) Export(out io.Writer) error {
	manifest, err := os.ReadFile(filepath.Join(b.dir, manifestName))
	if err != nil {
		return err
	}
	archive := tar.NewWriter(out)
	begin := func(path string, bytes int64) error {
		return archive.WriteHeader(&tar.Header{Name: path, Size: bytes, Mode: 0o644, ModTime: b.manifest.Created})
	}
	for _, head := range [][2]string{{checksumName, b.checksum + "\n"}, {manifestName, string(manifest)}} {
		if err := begin(head[0], int64(len(head[1]))); err != nil {
			return err
		}
		if _, err := io.WriteString(archive, head[1]); err != nil {
			return err
		}
	}
	for _, entry := range b.manifest.entries() {
		if err := begin(entry.path, entry.Bytes); err != nil {
			return err
		}
		if err := b.copyOut(archive, entry); err != nil {
			return err
		}
	}
	return archive.Close()
}

// Import stores an archive's version under the name that it has in it, once every file has been
// checked. Importing it again is no error.
func (s Shelf) Import(in io.Reader, ifTaken IfTaken) (*Baseline, error) {
	archive := tar.NewReader(in)
	checksumLine, err := readSmall(archive, checksumName, 100)
	if err != nil {
		return nil, badArchive(err)
	}
	data, err := readSmall(archive, manifestName, maxManifestBytes)
	if err != nil {
		return nil, badArchive(err)
	}
	checksum := strings.TrimSpace(string(checksumLine))
	m, err := parseManifest(data, checksum)
	if err != nil {
		return nil, badArchive(err)
	}
	staged, err := s.stage()
	if err != nil {
		return nil, err
	}
	defer staged.discard()
	if _, err := staged.write(manifestName, bytes.NewReader(data)); err != nil {
		return nil, err
	}
	for _, entry := range m.entries() {
		if err := staged.unpack(archive, m, entry); err != nil {
			return nil, err
		}
	}
	if _, err := archive.Next(); !errors.Is(err, io.EOF) {
		return nil, badArchive(errors.New("more follows its last take"))
	}
	return staged.publish(m, checksum, ifTaken)
}

func (s *staging) unpack(archive *tar.Reader, m *manifest, entry entry) error {
	if err := expect(archive, entry.path, entry.Bytes); err != nil {
		return badArchive(err)
	}
	written, err := s.write(entry.path, archive)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return badArchive(fmt.Errorf("it ends within %s", entry.path))
	case err != nil:
		return err
	case written != entry.file:
		return badArchive(fmt.Errorf("%s does not match its checksum", entry.path))
	}
	channels := m.Receives
	if entry.path == stimulusName {
		channels = m.Sends
	}
	sound, err := audiofile.Open(filepath.Join(s.dir, entry.path))
	if err == nil {
		defer sound.Close()
	}
	if err != nil || sound.SampleRate != m.SampleRate || sound.Channels != channels {
		return badArchive(fmt.Errorf("%s is not sound of %d channels at %d Hz", entry.path, channels, m.SampleRate))
	}
	return nil
}

// expect moves to the next file, which must be the one named.
func expect(archive *tar.Reader, path string, maxBytes int64) error {
	header, err := archive.Next()
	switch {
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("it ends before its file %s", path)
	case err != nil:
		return err
	case header.Name != path || header.Typeflag != tar.TypeReg:
		return fmt.Errorf("it has %.60q in the place of its file %s", header.Name, path)
	case header.Size > maxBytes:
		return fmt.Errorf("its file %s is over %d bytes", path, maxBytes)
	}
	return nil
}

func readSmall(archive *tar.Reader, path string, maxBytes int64) ([]byte, error) {
	if err := expect(archive, path, maxBytes); err != nil {
		return nil, err
	}
	return io.ReadAll(archive)
}
