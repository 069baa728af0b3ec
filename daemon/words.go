package daemon

import (
	"github.com/quaalm/quaalm/daemon/internal/wordspage"
	"github.com/quaalm/quaalm/internal/task/lexicon"
)

// addWords serves the page on which a listener teaches a word.
func addWords(s *service) error {
	page := wordspage.Page{Lexicon: lexicon.In(s.store.Dir()), SoundFile: s.config.Stimulus.File}
	s.routes = append(s.routes, page.Routes()...)
	return nil
}
