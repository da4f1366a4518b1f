"""One reader for each layout of file, each giving rows of the plain tables."""
