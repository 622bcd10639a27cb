# SHIM
from thomsen_fenicsx.report.presenters.laminates import laminates_json as laminates_json
from thomsen_fenicsx.report.presenters.load_file import load_file_json, load_file_tables

table_json, table_tables = load_file_json, load_file_tables
