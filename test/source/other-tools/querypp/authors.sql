-- :set columns = "a.name"

-- :query authors
-- params: author_id
SELECT {{ columns }}
FROM authors a
-- :qblock books
	JOIN books b ON b.author_id = a.id
	-- :block reviews
		JOIN reviews r ON r.book_id = b.id
	-- :endqblock
-- :endqblock
-- :qblock author_id WHERE a.id = $1
ORDER BY a.id
-- :endquery
