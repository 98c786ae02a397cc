"""A connection that logs its statements and returns every value as text."""

import re

import psycopg2
import psycopg2.extensions

# A request that the index may turn down: invalid_parameter_value,
# program_limit_exceeded, object_not_in_prerequisite_state.
REFUSALS = ("22023", "54000", "55000")
# These would mean that an option which we take to be valid is never tested.
MISTAKES = re.compile("unrecognized|invalid value for option")


class Session:
    def __init__(self, name, log):
        self.name = name
        self.log = log
        self.connection = psycopg2.connect("")
        self.connection.autocommit = True
        self.cursor = self.connection.cursor()
        as_text = psycopg2.extensions.new_type(tuple(psycopg2.extensions.string_types), "TEXT", lambda text, _: text)
        psycopg2.extensions.register_type(as_text, self.cursor)

    def rows(self, statement):
        self.log.write(f"/* {self.name} */ {statement};\n")
        self.cursor.execute(statement)
        return self.cursor.fetchall() if self.cursor.description else []

    def values(self, statement):
        return [row[0] for row in self.rows(statement)]

    def attempt(self, statement):
        """Returns whether the statement was accepted."""
        try:
            self.rows(statement)
        except psycopg2.Error as error:
            if error.pgcode not in REFUSALS or MISTAKES.match(error.diag.message_primary):
                raise
            self.log.write(f"-- refused: {error.diag.message_primary}\n")
            return False
        return True

    def close(self):
        self.connection.close()
