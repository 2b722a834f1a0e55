package session

import (
	"bytes"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

const (
	applicationID = 0x50445354 // "PDST"
	formatVersion = 1
)

// A rollback journal, unlike a write-ahead log, leaves every committed capture
// in the one file that people copy.
var schema = fmt.Sprintf(`
PRAGMA page_size = 16384;
BEGIN;
PRAGMA application_id = %d;
PRAGMA user_version = %d;
CREATE TABLE journal (n INTEGER PRIMARY KEY, entry BLOB NOT NULL);
CREATE TABLE evidence (entry TEXT PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE captures (n INTEGER PRIMARY KEY, run TEXT NOT NULL, in_run INTEGER NOT NULL, data BLOB NOT NULL);
COMMIT;`, applicationID, formatVersion)

var errDamaged = errors.New("parts of it cannot be read")

// checkHeader refuses a file that is no session of ours before SQLite can touch it.
func checkHeader(path string, mayBeNew bool) error {
	info, err := os.Stat(path)
	target, _ := os.Readlink(path)
	switch {
	case path == "":
		return errors.New("the session has no name; give a file such as feeder.pds")
	case err == nil && info.IsDir():
		return fmt.Errorf("%s is a folder, and a session is one file; give a name such as %s", path, filepath.Join(path, "feeder.pds"))
	case err != nil && target != "":
		return fmt.Errorf("%s is a link to %s, which is not there; check that its disk is connected", path, target)
	case mayBeNew && (errors.Is(err, fs.ErrNotExist) || err == nil && info.Mode().IsRegular() && info.Size() == 0):
		return nil
	case errors.Is(err, fs.ErrNotExist):
		return missing(path)
	case err != nil:
		return err
	}
	version, ok, err := readVersion(path)
	switch {
	case err != nil:
		return err
	case !ok:
		return fmt.Errorf("%s is not a pdstation session; give a file made by commission, monitor or demo, or a new name to record to", path)
	case version > formatVersion:
		return fmt.Errorf("%s is in session format %d, and this pdstation reads up to format %d; install a newer pdstation", path, version, formatVersion)
	}
	return nil
}

// Is reports whether a file is a session, of any format version.
func Is(path string) bool {
	_, ok, _ := readVersion(path)
	return ok
}

func readVersion(path string) (version uint32, ok bool, err error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return 0, false, err
	}
	f, err := os.Open(path)
	if err != nil {
		return 0, false, err
	}
	defer func() { _ = f.Close() }()
	var header [100]byte
	n, _ := io.ReadFull(f, header[:])
	ok = n == len(header) && bytes.HasPrefix(header[:], []byte("SQLite format 3\x00")) && binary.BigEndian.Uint32(header[68:]) == applicationID
	return binary.BigEndian.Uint32(header[60:]), ok, nil
}

// connect opens the database and counts its tables, which makes SQLite read it.
func connect(path, options string) (db *sql.DB, tables int, err error) {
	if path, err = filepath.Abs(path); err != nil {
		return nil, 0, err
	}
	address := url.URL{
		Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: "_pragma=busy_timeout(10000)&_pragma=trusted_schema(0)&" + options,
	}
	if db, err = sql.Open("sqlite", address.String()); err != nil {
		return nil, 0, err
	}
	db.SetMaxOpenConns(1)
	if err := db.QueryRow("SELECT count(*) FROM sqlite_schema").Scan(&tables); err != nil {
		return nil, 0, errors.Join(err, db.Close())
	}
	return db, tables, nil
}

func connectWritable(path string) (*sql.DB, error) {
	db, tables, err := connect(path, "mode=rwc&_pragma=synchronous(full)")
	if err != nil || tables > 0 {
		return db, err
	}
	if _, err := db.Exec(schema); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// connectReadOnly returns the database and what to call after closing it.
func connectReadOnly(path string) (*sql.DB, func() error, error) {
	// Despite its name, writable_schema is what lets SQLite read a file that was cut short.
	const tolerant = "_pragma=writable_schema(1)"
	path = resolved(path)
	db, _, err := connect(path, "mode=ro&"+tolerant)
	if _, noJournal := os.Stat(path + "-journal"); err == nil || noJournal != nil {
		return db, func() error { return nil }, err
	}
	// A writer died in mid-commit. Undoing that commit changes the file, so it is done on a copy.
	dir, err := os.MkdirTemp("", "pdstation-")
	if err != nil {
		return nil, nil, err
	}
	remove := func() error { return os.RemoveAll(dir) }
	duplicate := filepath.Join(dir, "session")
	if err = errors.Join(copyFile(duplicate, path), copyFile(duplicate+"-journal", path+"-journal")); err == nil {
		db, _, err = connect(duplicate, "mode=rw&"+tolerant)
	}
	if err != nil {
		return nil, nil, errors.Join(err, remove())
	}
	return db, remove, nil
}

// resolved follows links, as the journal and the lock lie beside the file itself.
func resolved(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func copyFile(to, from string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}

// explain words a storage error with its remedy.
func (s *Session) explain(err error) error {
	if err == nil {
		return nil
	}
	var code int
	if failure := new(sqlite.Error); errors.As(err, &failure) {
		code = failure.Code() & 0xff
	}
	switch {
	case code == codes.SQLITE_FULL:
		return fmt.Errorf("%s: the disk is full; free some space, or record to another disk", s.path)
	case code == codes.SQLITE_IOERR:
		return fmt.Errorf("%s: the disk is full, gone or failing (%w); record to another disk", s.path, err)
	case code == codes.SQLITE_READONLY || code == codes.SQLITE_CANTOPEN:
		return fmt.Errorf("%s: no access (%w); check the permissions of the file and its folder", s.path, err)
	case code == codes.SQLITE_CORRUPT || code == codes.SQLITE_NOTADB || errors.Is(err, errDamaged):
		return fmt.Errorf("%s is damaged (%w); 'pdstation merge' copies what is whole to a new session", s.path, err)
	}
	return fmt.Errorf("%s: %w", s.path, err)
}
