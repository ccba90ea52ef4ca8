"""The table of a fit. Importing this needs pandas."""

from typing import Any

import pandas

from cud._results import rounded


class Summary(pandas.DataFrame):  # type: ignore[misc]
    """A table that holds every digit, and prints only those that its errors leave meaningful.

    As plain text it leaves out the errors of the sd and the quantiles. Whatever is made from it,
    a pickle too, is a plain table.
    """

    def __repr__(self) -> str:
        # pandas would hide the middle of so wide a table, where the credible interval stands.
        table = self._as_text()
        further_errors = [column for column in table if str(column).startswith("mcse_")]
        return repr(table.drop(columns=further_errors))

    def _repr_html_(self) -> Any:
        return self._as_text()._repr_html_()

    def __reduce__(self) -> Any:
        return pandas.DataFrame, (pandas.DataFrame(self),)

    def _as_text(self) -> pandas.DataFrame:
        table = pandas.DataFrame(self, copy=True)

        for column in self.select_dtypes(float):
            errors = "mcse" if column == "mean" else f"mcse_{column}"
            if errors in self:
                table[column] = list(map(rounded, self[column], self[errors]))
                table[errors] = self[errors].map("{:.1e}".format)
            elif column in ("ess", "r_hat"):
                table[column] = self[column].map(("{:.1e}" if column == "ess" else "{:.3f}").format)
        return table
