/* The measurements' part of version 1 of the schema. pdvs-store(5) says what each column means. */
#ifndef PDVS_STORE_MEASUREMENTS_SCHEMA_H
#define PDVS_STORE_MEASUREMENTS_SCHEMA_H

#define MEASUREMENT_TABLES                                                                         \
	"CREATE TABLE measurement (\n"                                                             \
	"  id INTEGER PRIMARY KEY,\n"                                                              \
	"  name TEXT NOT NULL,\n"                                                                  \
	"  meter TEXT NOT NULL,\n"                                                                 \
	"  whole_device INTEGER NOT NULL,\n"                                                       \
	"  command TEXT NOT NULL,\n"                                                               \
	"  started_unix_s INTEGER NOT NULL);\n"                                                    \
	"CREATE TABLE run (\n"                                                                     \
	"  id INTEGER PRIMARY KEY,\n"                                                              \
	"  measurement_id INTEGER NOT NULL REFERENCES measurement ON DELETE CASCADE,\n"            \
	"  number INTEGER NOT NULL,\n"                                                             \
	"  energy_j REAL NOT NULL,\n"                                                              \
	"  duration_s REAL NOT NULL,\n"                                                            \
	"  covered_s REAL NOT NULL,\n"                                                             \
	"  mean_w REAL,\n"                                                                         \
	"  peak_w REAL,\n"                                                                         \
	"  samples INTEGER NOT NULL,\n"                                                            \
	"  gaps INTEGER NOT NULL,\n"                                                               \
	"  clipped INTEGER NOT NULL,\n"                                                            \
	"  complete INTEGER NOT NULL,\n"                                                           \
	"  UNIQUE (measurement_id, number));\n"                                                    \
	"CREATE TABLE sample (\n"                                                                  \
	"  run_id INTEGER NOT NULL REFERENCES run ON DELETE CASCADE,\n"                            \
	"  number INTEGER NOT NULL,\n"                                                             \
	"  time_s REAL NOT NULL,\n"                                                                \
	"  power_w REAL NOT NULL,\n"                                                               \
	"  after_gap INTEGER NOT NULL,\n"                                                          \
	"  PRIMARY KEY (run_id, number)) WITHOUT ROWID;\n"

#endif
