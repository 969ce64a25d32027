/** The columns of the views in the `temporal` schema, as `name:type`. Add new ones last: oids follow this order. */
export const TEMPORAL_VIEWS: Readonly<Record<string, string>> = {
  tables: `table_schema:name table_name:name table_oid:oid system_versioning:bool created_at:timestamptz
    history_horizon:timestamptz history_retention:interval valid_time:text period_name:name
    period_columns:_name period_type:text current_rows:int8 archived_rows:int8 current_bytes:int8
    archive_bytes:int8`,
  assertions: `assertion_schema:name assertion_name:name assertion_owner:name violations:text`,
};
