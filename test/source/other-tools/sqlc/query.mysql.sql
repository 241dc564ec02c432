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

-- name: Titles :batchone
SELECT title FROM books WHERE id = sqlc.arg(id);

-- name: Stars :batchmany
SELECT stars FROM reviews WHERE book_id = sqlc.arg(book) ORDER BY id;

-- name: Restar :batchone
UPDATE reviews SET stars = 1 WHERE id = sqlc.arg(id);
SELECT stars FROM reviews WHERE id = sqlc.arg(id);
