-- name: GetAuthor :one
SELECT * FROM authors
WHERE id = $1 LIMIT 1;

-- name: booksByAuthor :many
SELECT id FROM books WHERE author_id = @author_id ORDER BY id;

/* name: BooksByIDs :many */
SELECT title FROM books WHERE id = ANY(sqlc.arg(ids)::int[]) ORDER BY id;

-- name: UpdateAuthor :execrows
-- @sqlc-vet-disable
UPDATE authors SET name = coalesce(sqlc.narg('name'), name) WHERE id = sqlc.arg('id');

-- name: CreateNotes :copyfrom
INSERT INTO notes (topic, body) VALUES ($1, $2);
