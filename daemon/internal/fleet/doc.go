// Package fleet lets several racks share a sweep, and line stations one record, over NATS
// JetStream. It is the only package that imports NATS, and needs nothing that server 2.9 lacks.
//
// The server holds:
//
//	QUAALM_LOG        quaalm.log.ID.KIND[.PRESET]   all that has happened to each sweep, in one order
//	QUAALM_WORK       quaalm.work.ID                an item for each preset; a consumer for each sweep
//	QUAALM_LINE       quaalm.line.DIGEST            line stations' records
//	quaalm_racks      key-value bucket              each rack's last announcement
//	quaalm_takes      object store                  takes of failures
//	quaalm_baselines  object store                  baselines' archives
//
// The log is the truth. A subject in it takes one entry only, by the server's check of the subject's
// last sequence, so a preset's first result counts however late another comes. Each [Member] and
// [Client] copies the log into its own store, where a fleet's sweep is like any other.
//
// Items are only a way to share the work out. One that comes twice is skipped, and one that is
// lost is made again from the log (reconcile.go). Their lease is the consumer's wait for an acknowledgement.
//
// What comes from the server is checked like a request to the API, and never used as a path unchecked.
package fleet
