"""The paper's study: networks, replicates, tables, verification and GSE6532."""
