function ratio = from_db(decibels)
%FROM_DB Decibels to a power ratio, entry by entry.
  ratio = crbeam.core('from_db', decibels);
end
