/* name: GetAuthor :one */
SELECT * FROM authors
WHERE id = ? LIMIT 1;

# name: booksByAuthor :many
SELECT id FROM books WHERE author_id = sqlc.arg(author_id) ORDER BY id;

/* name: BooksByIDs :many */
SELECT title FROM books WHERE id IN (sqlc.slice('ids')) ORDER BY id;

/* name: UpdateAuthor :execrows */
/* @sqlc-vet-disable */
UPDATE authors SET name = coalesce(sqlc.narg('name'), name) WHERE id = sqlc.arg('id');

-- name: CreateNotes :copyfrom
INSERT INTO notes (topic, body) VALUES (?, ?);
