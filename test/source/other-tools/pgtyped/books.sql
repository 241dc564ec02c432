/* The books of some authors. */
/*
  @name BooksOf
  @param authorIds -> (...)
*/
SELECT id, price AS "price!", title AS "title?" FROM books WHERE author_id IN :authorIds! AND id!=:skip! ORDER BY id;

/* @name FindAuthors */ SELECT name FROM authors WHERE (:country IS NULL OR country = :country) AND :skip!=id ORDER BY id;

/**
 * Adds several notes.
 * @name AddNotes
 * @param notes -> (
 *   (topic!, noteBody)...
 * )
 */
INSERT INTO notes (topic, body) VALUES :notes;

/*
  @name AddAuthor @param author -> (id!, name!, country,)
*/
INSERT INTO authors VALUES :author;

/*
  @name ByPairs
  @param pairs -> ((author, title)...)
*/
SELECT id FROM books WHERE (author_id, title) IN (:pairs);
